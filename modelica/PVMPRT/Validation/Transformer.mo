within PVMPRT.Validation;
model Transformer "Nominal voltages, with the low side ahead"
  Circuit.Transformer transformer(transformerPower=500e3, nominalFrequency=60, acVoltage=200,
    highVoltage=22860, leakageReactance=0.06, windingResistance=0.0024,
    magnetizingReactance=100, coreResistance=200, p(id(nominal=2000), iq(nominal=2000)));
  ACSource low(vd=200*sqrt(2/3), vq=0.03*200*sqrt(2/3));
  ACSource high(vd=22860*sqrt(2/3));
  output Real id(unit="A") = high.ac.id;
  output Real iq(unit="A") = high.ac.iq;
initial equation
  der(transformer.p.id) = 0;
  der(transformer.p.iq) = 0;
equation
  connect(low.ac, transformer.p);
  connect(transformer.n, high.ac);
  transformer.omega = 120*3.141592653589793;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>In per unit, the windings carry 0.03j/(0.0024 + 0.06j), of which the core takes 1/200 -
j/100.</p>
</html>"));
end Transformer;
