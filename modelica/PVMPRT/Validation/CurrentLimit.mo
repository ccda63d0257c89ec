within PVMPRT.Validation;
model CurrentLimit "The real current passes through its whole range"
  Controls.CurrentLimit limit(currentLimit=1.25);
  output Real d(unit="1") = limit.iRef.d;
  output Real q(unit="1") = limit.iRef.q;
equation
  limit.d = 30*time - 1.5;
  limit.q = -0.6;
  limit.share = 0.8;
  limit.permit = 1;
  limit.ceiling = 2;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The reference stays in the unit circle, and the q axis gives way first.</p>
</html>"));
end CurrentLimit;
