within PVMPRT.Controls;
block VoltageFloor "Keeps the dc-voltage reference high enough to modulate"
  extends Interfaces.Box;
  parameter Real modulationLimit(unit="1") "Largest modulation index";
  parameter Real acVoltage(unit="V") "Nominal line voltage (rms) of the inverter";
  parameter Real dcVoltageBase(unit="V") "Base of the dc-voltage gains";
  Interfaces.RealInput u(unit="V") "Reference asked for"
    annotation(Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput vdc(unit="V") "Voltage of the dc link"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.DqInput mRef "Modulation asked for"
    annotation(Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealOutput y(unit="V") "Reference to follow"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  Real lowest(unit="V", start=0.75*dcVoltageBase, nominal=500) "Lowest reference passed on";
protected
  constant Real margin(unit="1") = 1.02 "Headroom that is left to the current control";
  constant Real T(unit="s") = 0.02 "Response time";
initial equation
  der(lowest) = 0;
equation
  2*T*dcVoltageBase*der(lowest) =
    (margin*vdc/modulationLimit)^2*(mRef.d^2 + mRef.q^2) - lowest*abs(lowest);
  y = homotopy(max(max(u, sqrt(2)*acVoltage), lowest), max(u, 0.75*dcVoltageBase));
  annotation(
    Icon(graphics={
      Text(extent={{-80,40},{80,-40}}, textString="floor")}),
    Documentation(info="<html>
<p>Below the voltage that modulation needs, the converter loses control of its current. The
floor settles 2% above that voltage, so it rises in a swell or with reactive power. Comparing
squares spares a square root in every step.</p>
<p>However deep a sag, the reference stays above the peak of the nominal line voltage. The
returning grid would charge a lower link with a current that nothing controls.</p>
</html>"));
end VoltageFloor;
