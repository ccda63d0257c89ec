within PVMPRT.Controls;
block VoltageFloor "Keeps the dc-voltage reference high enough to modulate"
  extends Interfaces.Box;
  parameter Real modulationLimit(unit="1") "Largest modulation index";
  parameter Real acVoltage(unit="V") = 0
    "Nominal line voltage (rms) of the inverter, whose peak is a second floor";
  parameter Real dcVoltageBase(unit="V") "Base of the dc-voltage gains";
  Interfaces.RealInput u(unit="V") "Reference asked for"
    annotation(Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput vdc(unit="V") "Voltage of the dc link"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.DqInput mRef "Modulation asked for"
    annotation(Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.DqInput v "Measured voltage"
    annotation(Placement(transformation(origin={0,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  input Real guess(unit="V") = 0 "The search for the steady state starts no lower";
  Interfaces.RealOutput y(unit="V") "Reference to follow"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  Real lowest(unit="V", start=0.75*dcVoltageBase, nominal=500) "Lowest reference passed on";
protected
  constant Real margin(unit="1") = 1.02 "Headroom that is left to the current control";
  constant Real T(unit="s") = 0.02 "Response time";
  constant Real sag(unit="1") = 0.85 "Ac voltage below which the floor follows the dc link up";
  constant Real Tsag(unit="s") = 0.001 "Time in which it follows";
  Real lift(unit="V/s") "Rate at which it follows";
initial equation
  der(lowest) = 0;
equation
  // Left out of the start, where it changes no output and would mislead the search.
  lift = if noEvent(v.d < sag) and not initial() then max(0.95*vdc - lowest, 0)/Tsag else 0;
  2*T*dcVoltageBase*(der(lowest) - lift) =
    (margin*vdc/modulationLimit)^2*(mRef.d^2 + mRef.q^2) - lowest*abs(lowest);
  y = homotopy(max(max(u, sqrt(2)*acVoltage), lowest), max(max(u, guess), 0.75*dcVoltageBase));
  annotation(
    Icon(graphics={
      Text(extent={{-80,25},{80,-25}}, textString="floor")}),
    Documentation(info="<html>
<p>Below the voltage that modulation needs, the converter loses control of its current. The
floor settles 2% above that voltage, so it rises in a swell or with reactive power. Comparing
squares spares a square root in every step.</p>
<p>However deep a sag, the reference stays above the peak of the nominal line voltage. The
returning grid would charge a lower link with a current that nothing controls.</p>
<p>A sag drives the dc link up towards open circuit. The floor follows it, and sinks again once the
grid is back. The control would otherwise meet the whole difference at once, and overshoot to
less than half of the voltage that modulation needs.</p>
</html>"));
end VoltageFloor;
