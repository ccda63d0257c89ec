within PVMPRT.Sensors;
model DCSensor "Voltage, current and power of a dc line"
  extends Interfaces.Box;
  Interfaces.DCPort p "Source side"
    annotation(Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.DCPort n "Load side"
    annotation(Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealOutput v(unit="V") "Voltage"
    annotation(Placement(transformation(origin={60,-110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.RealOutput i(unit="A") "Current from p to n"
    annotation(Placement(transformation(origin={-60,-110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.RealOutput power(unit="W") "Power from p to n"
    annotation(Placement(transformation(origin={0,-110}, extent={{-10,-10},{10,10}}, rotation=-90)));
equation
  n.v = p.v;
  n.i = -p.i;
  v = p.v;
  i = p.i;
  power = v*i;
  annotation(
    Icon(graphics={
      Ellipse(extent={{-50,50},{50,-50}}),
      Line(points={{0,0},{25,35}})}),
    Documentation(info="<html>
<p>Exact values. Measurement noise is added by whoever reads the FMU.</p>
</html>"));
end DCSensor;
