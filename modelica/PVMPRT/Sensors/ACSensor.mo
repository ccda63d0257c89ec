within PVMPRT.Sensors;
model ACSensor "Phasors and power of a three-phase line"
  extends Interfaces.Box;
  parameter Real ratedPower(unit="V.A") "Rating of the inverter, and base power";
  parameter Real lineVoltage(unit="V") "Nominal line voltage (rms)";
  Interfaces.ACPort p "Source side"
    annotation(Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.ACPort n "Load side"
    annotation(Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.DqOutput v "Voltage"
    annotation(Placement(transformation(origin={60,-110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.DqOutput i "Current from p to n"
    annotation(Placement(transformation(origin={-60,-110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.RealOutput reactivePower(unit="var") "Reactive power from p to n"
    annotation(Placement(transformation(origin={0,-110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Real realPower(unit="W") "Real power from p to n";
  Real magnitude(unit="1") "Magnitude of the voltage, per unit";
  Real rmsCurrent(unit="A") "Line current (rms)";
protected
  parameter Real V(unit="V") = lineVoltage*sqrt(2/3) "Base voltage";
  parameter Real I(unit="A") = ratedPower/(1.5*V) "Base current";
equation
  n.vd = p.vd;
  n.vq = p.vq;
  n.id = -p.id;
  n.iq = -p.iq;
  v.d = p.vd/V;
  v.q = p.vq/V;
  i.d = p.id/I;
  i.q = p.iq/I;
  realPower = 1.5*(p.vd*p.id + p.vq*p.iq);
  reactivePower = 1.5*(p.vq*p.id - p.vd*p.iq);
  magnitude = sqrt(v.d^2 + v.q^2);
  rmsCurrent = sqrt((p.id^2 + p.iq^2)/2);
  annotation(
    Icon(graphics={
      Ellipse(extent={{-50,50},{50,-50}}),
      Line(points={{0,0},{25,35}})}),
    Documentation(info="<html>
<p>The phasors are in per unit of the peak phase voltage and current.</p>
</html>"));
end ACSensor;
