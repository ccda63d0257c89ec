within PVMPRT.Controls;
block CurrentControl "PI control of the dq currents, decoupled"
  extends Interfaces.Box;
  parameter Real ratedPower(unit="V.A") "Rating of the inverter, and base power";
  parameter Real acVoltage(unit="V") "Nominal line voltage (rms) of the inverter";
  parameter Real filterInductance(unit="H") "Filter inductance in each phase";
  parameter Real filterResistance(unit="Ohm") "Filter resistance in each phase";
  parameter Real kpCurrent(unit="1") "Proportional gain of the current control";
  parameter Real kiCurrent(unit="1/s") "Integral gain of the current control";
  Interfaces.DqInput iRef "Current reference"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.DqInput m "Modulation applied"
    annotation(Placement(transformation(origin={0,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.RealInput vdc(unit="V") "Voltage of the dc link"
    annotation(Placement(transformation(origin={-60,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.DqInput i "Current"
    annotation(Placement(transformation(origin={60,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.DqInput v "Measured voltage"
    annotation(Placement(transformation(origin={-50,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  Interfaces.RealInput omega(unit="rad/s") "Speed of the dq frame"
    annotation(Placement(transformation(origin={50,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  input Real permit(unit="1") = 1 "1, or 0 while no current may flow";
  Interfaces.DqOutput mRef "Modulation asked for"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  Real integralD(unit="1", start=0, nominal=1) "Integral part of ud";
  Real integralQ(unit="1", start=0, nominal=1) "Integral part of uq";
protected
  constant Real Treset(unit="s") = 0.002 "Time in which a trip empties the integrators";
  parameter Real V(unit="V") = acVoltage*sqrt(2/3) "Base voltage";
  parameter Real Z(unit="Ohm") = acVoltage^2/ratedPower "Base impedance";
  parameter Real r(unit="1") = filterResistance/Z "Resistance, per unit";
  parameter Real L(unit="s") = filterInductance/Z "Inductance, per unit";
  Real ud(unit="1") "Output of the d-axis controller";
  Real uq(unit="1") "Output of the q-axis controller";
  Real vtd(unit="1") "Terminal voltage asked for, d axis";
  Real vtq(unit="1", start=0) "Terminal voltage asked for, q axis";
initial equation
  der(integralD) = 0;
  der(integralQ) = 0;
equation
  ud = kpCurrent*(iRef.d - i.d) + integralD;
  uq = kpCurrent*(iRef.q - i.q) + integralQ;
  vtd = v.d - omega*L*i.q + r*i.d + ud;
  vtq = v.q + omega*L*i.d + r*i.q + uq;
  mRef.d = 2*V/vdc*vtd; // (6)
  mRef.q = 2*V/vdc*vtq; // (7)
  der(integralD) = permit*kiCurrent*(iRef.d - i.d + (m.d*vdc/(2*V) - vtd)/kpCurrent)
    - (1 - permit)*integralD/Treset;
  der(integralQ) = permit*kiCurrent*(iRef.q - i.q + (m.q*vdc/(2*V) - vtq)/kpCurrent)
    - (1 - permit)*integralQ/Treset;
  annotation(
    Icon(graphics={
      Text(extent={{-80,25},{80,-25}}, textString="PI dq")}),
    Documentation(info="<html>
<p>Equations (6) and (7), which feed forward the voltage, the cross-coupling and the filter's
resistance. Anti-windup is by back-calculation from the modulation applied. A trip stops the
integrators, which would carry the current past zero.</p>
</html>"));
end CurrentControl;
