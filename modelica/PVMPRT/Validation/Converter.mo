within PVMPRT.Validation;
model Converter "The modulation rises past its limit, into a resistor"
  Circuit.Converter converter(modulationLimit=1);
  DCSource source(v=400);
  ACSource load(R=0.2);
  output Real vd(unit="V") = load.ac.vd;
  output Real vq(unit="V") = load.ac.vq;
  output Real current(unit="A") = converter.dc.i;
equation
  connect(source.dc, converter.dc);
  connect(converter.ac, load.ac);
  converter.mRef.d = 0.6*(0.1 + 15*time);
  converter.mRef.q = 0.8*(0.1 + 15*time);
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The ac voltage keeps its angle, and grows to half of the dc voltage. The dc side supplies the
power of the resistor.</p>
</html>"));
end Converter;
