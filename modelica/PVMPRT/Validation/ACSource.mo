within PVMPRT.Validation;
model ACSource "Three-phase voltage behind a resistor"
  parameter Real R(unit="Ohm") = 0 "Resistance";
  input Real vd(unit="V") = 0 "Peak phase voltage, d axis";
  input Real vq(unit="V") = 0 "Peak phase voltage, q axis";
  Interfaces.ACPort ac "Terminals";
equation
  ac.vd = vd + R*ac.id;
  ac.vq = vq + R*ac.iq;
  annotation(Documentation(info="<html>
<p>A source, a load, or with its defaults a short circuit.</p>
</html>"));
end ACSource;
