within PVMPRT.Circuit;
model Frame "Joins a PLL's frame to the one that turns at nominal speed"
  extends Interfaces.Box;
  parameter Real nominalFrequency(unit="Hz") "Nominal grid frequency";
  parameter Real lineVoltage(unit="V") "Nominal line voltage (rms)";
  Interfaces.ACPort p "In the PLL's frame"
    annotation(Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.ACPort n(vd(start=peak, nominal=2e4), vq(nominal=2e4)) "In the frame at nominal speed"
    annotation(Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealInput omega(unit="rad/s") "Speed of the PLL's frame"
    annotation(Placement(transformation(origin={0,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  Real lead(unit="rad", start=0, nominal=1) "Of the PLL's frame over the other";
  Real angle(unit="rad") "Of the PLL's frame";
protected
  constant Real pi(unit="1") = 3.141592653589793 "Half a turn";
  parameter Real peak(unit="V") = lineVoltage*sqrt(2/3) "Nominal peak phase voltage";
initial equation
  der(lead) = 0;
equation
  der(lead) = omega - 2*pi*nominalFrequency;
  angle = 2*pi*nominalFrequency*time + lead;
  p.vd = homotopy(n.vd*cos(lead) + n.vq*sin(lead), n.vd);
  p.vq = homotopy(n.vq*cos(lead) - n.vd*sin(lead), n.vq - peak*lead);
  -n.id = homotopy(p.id*cos(lead) - p.iq*sin(lead), p.id);
  -n.iq = homotopy(p.iq*cos(lead) + p.id*sin(lead), p.iq);
  annotation(
    Icon(graphics={
      Line(points={{60,-50},{-50,-50},{45,10}})}),
    Documentation(info="<html>
<p>It turns both phasors, and so keeps the power.</p>
</html>"));
end Frame;
