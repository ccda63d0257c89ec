within PVMPRT.Validation;
model PerturbAndObserve "Method 1 curtails a source of 600 V behind 0.1 ohm"
  Trackers.PerturbAndObserve tracker(method=1, period=0.0101, ratedPower=500e3,
    dcVoltageBase=481.6, acVoltage=200, darkCurrent=0);
  output Real voltage(unit="V", start=480, fixed=true);
equation
  2e-5*der(voltage) = tracker.vdcRef - voltage;
  tracker.voltage = voltage;
  tracker.current = (600 - voltage)/0.1;
  tracker.reference = 499.5e3;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The voltage climbs from 480 V in steps of 4 V. At 500 V the power is near its reference of
499.5 kW, and the steps shrink to 0.3 V, up and down in turn.</p>
</html>"));
end PerturbAndObserve;
