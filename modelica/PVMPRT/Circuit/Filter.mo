within PVMPRT.Circuit;
model Filter "Series L filter"
  extends Interfaces.Box;
  parameter Real filterInductance(unit="H") "Filter inductance in each phase";
  parameter Real filterResistance(unit="Ohm") "Filter resistance in each phase";
  Interfaces.ACPort p "Converter side"
    annotation(Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.ACPort n "Transformer side"
    annotation(Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealInput omega(unit="rad/s") "Speed of the dq frame"
    annotation(Placement(transformation(origin={0,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  Real id(unit="A", start=0, nominal=2000, stateSelect=StateSelect.prefer) "Current, d axis";
  Real iq(unit="A", start=0, nominal=2000, stateSelect=StateSelect.prefer) "Current, q axis";
initial equation
  der(id) = 0;
  der(iq) = 0;
equation
  filterInductance*der(id) = p.vd + omega*filterInductance*iq - filterResistance*id - n.vd; // (4)
  filterInductance*der(iq) = p.vq - omega*filterInductance*id - filterResistance*iq - n.vq; // (5)
  p.id = id;
  p.iq = iq;
  n.id = -id;
  n.iq = -iq;
  annotation(
    Icon(graphics={
      Line(points={{-90,0},{90,0}}),
      Rectangle(extent={{-55,20},{55,-20}}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>Equation (2) in the rotating frame, which by (3) gives (4) and (5).</p>
</html>"));
end Filter;
