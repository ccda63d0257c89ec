within PVMPRT.Validation;
model VoltWatt "The voltage falls into the curve"
  GridCode.VoltWatt curve(period=1e-4, settings(responseTime=0.05),
    voltage=if time < 0.01 then 1.2 else 1.08);
  output Real p(unit="1") = curve.y;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The limit goes to one half, and 90% of the way there in 50 ms.</p>
</html>"));
end VoltWatt;
