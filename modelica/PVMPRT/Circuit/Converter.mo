within PVMPRT.Circuit;
model Converter "Averaged two-level converter"
  extends Interfaces.Box;
  parameter Real modulationLimit(unit="1") "Largest modulation index";
  Interfaces.DCPort dc "Dc terminals"
    annotation(Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.ACPort ac "Ac terminals"
    annotation(Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.DqInput mRef(d(start=0.7)) "Modulation asked for"
    annotation(Placement(transformation(origin={-50,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  Interfaces.DqOutput m(d(start=0.7)) "Modulation applied"
    annotation(Placement(transformation(origin={50,-110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Real modulationIndex(unit="1") "Magnitude of the modulation applied";
protected
  Real squared(unit="1") "Square of the magnitude asked for";
  Real scale(unit="1") "Share of it that the converter can apply";
equation
  squared = mRef.d^2 + mRef.q^2;
  scale = homotopy(
    if noEvent(squared > modulationLimit^2) then modulationLimit/sqrt(squared) else 1, 1);
  m.d = scale*mRef.d;
  m.q = scale*mRef.q;
  modulationIndex = scale*sqrt(squared);
  ac.vd = dc.v/2*m.d; // (1)
  ac.vq = dc.v/2*m.q;
  dc.i = -0.75*(m.d*ac.id + m.q*ac.iq);
  annotation(
    Icon(graphics={
      Line(points={{-80,-80},{70,50}}),
      Text(extent={{-90,50},{0,-20}}, textString="="),
      Text(extent={{0,-10},{90,-80}}, textString="~")}),
    Documentation(info="<html>
<p>Equation (1), without switching or loss. Beyond its limit the modulation keeps its angle and
loses magnitude.</p>
</html>"));
end Converter;
