within PVMPRT.Validation;
model LookupTable "The input sweeps a table, from before its first point to beyond its last"
  parameter Real points[4, 2] = [-2, 1; 0, 5; 1, 5; 4, -1] "The table";
  Controls.LookupTable curve(table=points);
  output Real y(unit="1") = curve.y;
equation
  curve.u = 100*time - 4;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The output is 1 until 20 ms, rises to 5 at 40 ms, and falls from 50 ms to reach -1 at 80 ms,
where it stays.</p>
</html>"));
end LookupTable;
