within PVMPRT.Validation;
model Trip "The voltage is very high from 10 to 40 ms"
  GridCode.Trip relay(period=1e-4, settings(enabled=true, overVoltage2Time=0.0205),
    voltage=if time > 0.01 and time < 0.04 then 1.3 else 1, deviation=0);
  GridCode.EnterService entry(period=1e-4, settings(delay=0.01, ramp=0.04),
    voltage=relay.voltage, deviation=0, trip=relay.due);
  output Real p(unit="1") = entry.ramp;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The plant trips two samples before 30.5 ms, waits until 50 ms, and is back at its rating at 90 ms.</p>
</html>"));
end Trip;
