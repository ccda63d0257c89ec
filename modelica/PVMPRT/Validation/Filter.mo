within PVMPRT.Validation;
model Filter "A voltage step on a shorted filter"
  Circuit.Filter filter(filterInductance=100e-6, filterResistance=0.02);
  ACSource source(vd=if time < 0.01 then 0 else 10);
  ACSource short;
  output Real id(unit="A") = filter.id;
  output Real iq(unit="A") = filter.iq;
equation
  connect(source.ac, filter.p);
  connect(filter.n, short.ac);
  filter.omega = 377;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>With Z = R + j omega L, the current after the step is 10 V/Z (1 - exp(-Z t/L)).</p>
</html>"));
end Filter;
