within PVMPRT.Validation;
model DCSource "Dc voltage behind a resistor"
  parameter Real R(unit="Ohm") = 0 "Resistance";
  input Real v(unit="V") "Voltage";
  Interfaces.DCPort dc "Terminals";
equation
  dc.v = v + R*dc.i;
  annotation(Documentation(info="<html>
<p>A source, or with no voltage a load.</p>
</html>"));
end DCSource;
