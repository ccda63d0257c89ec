within PVMPRT.Validation;
model VoltageFilter "Step response"
  Controls.VoltageFilter filter(voltageFilterTime=0.01);
  output Real d(unit="1") = filter.y.d;
  output Real q(unit="1") = filter.y.q;
equation
  filter.u.d = if time < 0.01 then 1 else 0.5;
  filter.u.q = if time < 0.01 then 0 else 0.2;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>Both axes follow with the time constant of 10 ms.</p>
</html>"));
end VoltageFilter;
