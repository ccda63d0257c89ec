within PVMPRT.Circuit;
model Transformer "Step-up transformer"
  extends Interfaces.Box;
  parameter Real transformerPower(unit="V.A") "Rating of the transformer";
  parameter Real nominalFrequency(unit="Hz") "Nominal grid frequency";
  parameter Real acVoltage(unit="V") "Nominal line voltage (rms) of the inverter";
  parameter Real highVoltage(unit="V") "Nominal line voltage (rms) of the grid";
  parameter Real leakageReactance(unit="1") "Leakage reactance, per unit";
  parameter Real windingResistance(unit="1") "Resistance of both windings, per unit";
  parameter Real magnetizingReactance(unit="1") "Magnetising reactance, per unit";
  parameter Real coreResistance(unit="1") "Core-loss resistance, per unit";
  Interfaces.ACPort p "Low-voltage side"
    annotation(Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.ACPort n "High-voltage side"
    annotation(Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealInput omega(unit="rad/s") "Speed of the dq frame"
    annotation(Placement(transformation(origin={0,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
protected
  constant Real pi(unit="1") = 3.141592653589793 "Half a turn";
  parameter Real ratio(unit="1") = highVoltage/acVoltage "Turns ratio";
  parameter Real Z(unit="Ohm") = acVoltage^2/transformerPower "Base impedance, low side";
  parameter Real R(unit="Ohm") = windingResistance*Z "Winding resistance, low side";
  parameter Real L(unit="H") = leakageReactance*Z/(2*pi*nominalFrequency) "Leakage, low side";
  parameter Real G(unit="S") = 1/(coreResistance*Z*ratio^2) "Core conductance, high side";
  parameter Real B(unit="S") = 1/(magnetizingReactance*Z*ratio^2) "Core susceptance, high side";
equation
  L*der(p.id) = p.vd + omega*L*p.iq - R*p.id - n.vd/ratio;
  L*der(p.iq) = p.vq - omega*L*p.id - R*p.iq - n.vq/ratio;
  p.id/ratio + n.id = G*n.vd + B*n.vq;
  p.iq/ratio + n.iq = G*n.vq - B*n.vd;
  annotation(
    Icon(graphics={
      Ellipse(extent={{-75,45},{15,-45}}),
      Ellipse(extent={{-15,45},{75,-45}})}),
    Documentation(info="<html>
<p>Winding resistance and leakage, then an ideal ratio, then the magnetising branch. The leakage
shares its current with the filter, which holds the initial condition.</p>
<p>The magnetising branch is a phasor admittance at the high-voltage terminals. It keeps its
loss and reactive power; as a state it would be far too fast for a 100 us step. The three-limb
core acts only on zero sequence, which a balanced model has none of.</p>
</html>"));
end Transformer;
