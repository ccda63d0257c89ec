within PVMPRT.Validation;
model DCVoltageControl "The array's power steps, on an ideal converter"
  Controls.DCVoltageControl control(ratedPower=500e3, dcVoltageBase=480, kpVdc=2, kiVdc=250,
    feedForwardShare=0.25);
  output Real excess(unit="1", start=0) "Of the voltage over its reference, per unit";
initial equation
  der(excess) = 0;
equation
  0.01*der(excess) = control.ppv/500e3 - control.demand;
  control.vdcRef = 450;
  control.vdc = 447 + 480*excess;
  control.noise = 3;
  control.ppv = if time < 0.01 then 200e3 else 300e3;
  control.iRef.d = control.demand;
  control.iRef.q = 0;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>Three quarters of the step of 0.2 pu are not fed forward, and act on the voltage through
s/(0.01 s^2 + kp s + ki).</p>
</html>"));
end DCVoltageControl;
