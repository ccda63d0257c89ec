within PVMPRT.Validation;
model EnterService "A trip at 10.5 ms, after which the voltage and then the frequency are out of range"
  GridCode.EnterService entry(period=1e-4, settings(delay=0.01, ramp=0.04),
    trip=time > 0.0105 and time < 0.012, voltage=if time > 0.01 and time < 0.025 then 0.9 else 1,
    deviation=if time > 0.03 and time < 0.04 then 0.2 else 0);
  output Real p(unit="1") = entry.ramp;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The 5 ms between the two are less than the delay. The plant waits from 40 to 50 ms, and is back
at its rating at 90 ms.</p>
</html>"));
end EnterService;
