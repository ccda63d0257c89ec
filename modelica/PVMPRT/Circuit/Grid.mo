within PVMPRT.Circuit;
model Grid "Voltage source behind an impedance"
  extends Interfaces.Box;
  parameter Real ratedPower(unit="V.A") "Rating of the inverter, and base power";
  parameter Real highVoltage(unit="V") "Nominal line voltage (rms) of the grid";
  parameter Real shortCircuitRatio(unit="1") "Short-circuit power of the grid over ratedPower";
  parameter Real gridXOverR(unit="1") "Reactance over resistance of the grid";
  parameter Real nominalFrequency(unit="Hz") = 60 "Frequency at which the reactance is given";
  parameter Boolean followed = true "A PLL turns the frame, and has locked at the start"
    annotation(Evaluate=true);
  Interfaces.ACPort ac(vd(start=highVoltage*sqrt(2/3), nominal=2e4), vq(nominal=2e4)) "Point of connection"
    annotation(Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealInput voltage(unit="1") "Source voltage, per unit"
    annotation(Placement(transformation(origin={-50,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.RealInput frequency(unit="Hz") "Source frequency"
    annotation(Placement(transformation(origin={50,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.RealInput phase(unit="rad") "Shift of the source's phase"
    annotation(Placement(transformation(origin={0,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.RealInput omega(unit="rad/s") "Speed of the dq frame"
    annotation(Placement(transformation(origin={0,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  input Real slewD(unit="A/s") = 0 "Rate of the current in a frame at nominal speed, d axis";
  input Real slewQ(unit="A/s") = 0 "The same, q axis";
  Real angle(unit="rad", start=0, nominal=1) "Lead of the source over the dq frame";
protected
  constant Real pi(unit="1") = 3.141592653589793 "Half a turn";
  parameter Real peak(unit="V") = highVoltage*sqrt(2/3) "Nominal peak phase voltage";
  parameter Real Z(unit="Ohm") = highVoltage^2/(shortCircuitRatio*ratedPower) "Impedance";
  parameter Real R(unit="Ohm") = Z/sqrt(1 + gridXOverR^2) "Resistance";
  parameter Real X(unit="Ohm") = gridXOverR*R "Reactance";
  parameter Real L(unit="H") = X/(2*pi*nominalFrequency) "Inductance";
initial equation
  if followed then
    der(angle) = 0;
  else
    angle = 0;
  end if;
equation
  der(angle) = 2*pi*frequency - omega;
  ac.vd = homotopy(peak*voltage*cos(angle + phase) + R*ac.id - X*ac.iq, peak) + L*slewD;
  ac.vq = homotopy(peak*voltage*sin(angle + phase) + R*ac.iq + X*ac.id, peak*(angle + phase))
    + L*slewQ;
  annotation(
    Icon(graphics={
      Ellipse(extent={{-50,50},{50,-50}}),
      Text(extent={{-50,40},{50,-40}}, textString="~")}),
    Documentation(info="<html>
<p>A Thevenin equivalent, whose inductance drops L di/dt. It has no state for its current: next
to the transformer's magnetising branch, that would be far too fast for a 100 us step. The rate
comes from the inductors in series with it, through <code>slewD</code> and <code>slewQ</code>, and
without them the impedance is a phasor. <code>Network</code> has that state, and needs neither.</p>
</html>"));
end Grid;
