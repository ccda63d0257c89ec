within PVMPRT.Validation;
model VoltVar "The voltage passes through the whole curve"
  GridCode.VoltVar curve(period=1e-4, settings(responseTime=0),
    voltage=1 + 0.1*sin(62.8*time));
  output Real q(unit="1") = curve.y;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>With no response time, the output is the standard's curve.</p>
</html>"));
end VoltVar;
