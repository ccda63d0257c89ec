within PVMPRT.Sensors;
model DCSensor "Voltage, current and power of a dc line"
  extends Interfaces.Box;
  Interfaces.DCPort p "Source side"
    annotation(Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.DCPort n "Load side"
    annotation(Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealOutput v(unit="V") "Voltage"
    annotation(Placement(transformation(extent={{50,-120},{70,-100}})));
  Interfaces.RealOutput i(unit="A") "Current from p to n"
    annotation(Placement(transformation(extent={{-70,-120},{-50,-100}})));
  Interfaces.RealOutput power(unit="W") "Power from p to n"
    annotation(Placement(transformation(extent={{-10,-120},{10,-100}})));
equation
  n.v = p.v;
  n.i = -p.i;
  v = p.v;
  i = p.i;
  power = v*i;
  annotation(
    Icon(graphics={
      Ellipse(extent={{-60,60},{60,-60}}),
      Line(points={{0,0},{30,45}})}),
    Documentation(info="<html>
<p>Exact values. Measurement noise is added by whoever reads the FMU.</p>
</html>"));
end DCSensor;
