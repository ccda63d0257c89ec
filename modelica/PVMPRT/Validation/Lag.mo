within PVMPRT.Validation;
model Lag "A step from 0.2 to 1"
  GridCode.Lag lag(period=1e-4, responseTime=0.05, u=if time < 0.01 then 0.2 else 1);
  output Real y(unit="1") = lag.y;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The output starts at 0.2, and goes 90% of the way to 1 in 50 ms.</p>
</html>"));
end Lag;
