within PVMPRT.GridCode;
block VoltageSupport "Reactive current in a sag or a swell"
  extends Interfaces.Box;
  parameter Settings.VoltageSupport settings "Settings";
  parameter Real ratedPower(unit="V.A") "Rating of the inverter, and base power";
  parameter Real currentLimit(unit="1") "Largest current reference, per unit";
  parameter Real leastVoltage(unit="V") "Dc voltage at which it gives up";
  input Real recent(unit="1") "Above zero while there may be work to do";
  input Real voltage(unit="1") "Voltage at the point of connection";
  input Real vd(unit="1") "Its part on the d axis";
  input Real qRef(unit="var") "Reactive power asked for there";
  input Real qac(unit="var") "Reactive power delivered there";
  input Real vdc(unit="V") "Voltage of the dc link";
  output Real current(unit="1") "Reactive current that is added; positive in a sag";
  output Real q(unit="var") "What the reactive power control is to take for qac";
protected
  constant Real T(unit="s") = 0.008 "Time constant";
  constant Real Tcut(unit="s") = 0.0005 "Time in which a surplus is withdrawn";
  constant Real slack(unit="1") = 0.15 "Excess that is no surplus yet";
  constant Real blocked(unit="1") = 0.1 "Voltage below which the current fades";
  parameter Real gain(unit="1") = if settings.enabled then settings.gain else 0 "Gain in force";
  parameter Real band(unit="1") = if settings.enabled then settings.deadBand else 0.3
    "Distance from 1 up to which the reactive power is held";
  Real lagged(unit="1", start=0, nominal=1) "The current, or what is left of it";
  Real edge(unit="1") "Nearest voltage within the band";
  Real usual(unit="1") "Current that the reference gives at that edge";
  Real wanted(unit="1") "Current before the lag";
  Real surplus(unit="1") "Current that must go at once";
initial equation
  der(lagged) = 0;
equation
  edge = min(max(voltage, 1 - band), 1 + band);
  usual = min(max(qRef/(edge*ratedPower), -currentLimit), currentLimit);
  wanted = (min(max(usual + gain*(edge - voltage), -currentLimit), currentLimit) - usual)
    *along(vd, blocked/2, blocked)*along(vdc, leastVoltage, 1.25*leastVoltage);
  surplus = max(lagged - max(wanted, 0) - slack, 0) + min(lagged - min(wanted, 0) + slack, 0);
  der(lagged) = homotopy(if noEvent(recent > 0) then (wanted - lagged)/T - surplus/Tcut else 0,
    -lagged/T);
  current = if noEvent(recent > 0) then lagged else 0;
  q = homotopy(if noEvent(recent > 0)
    then edge*(qac/max(voltage, blocked/2) - lagged*ratedPower) else qac, qac);
  annotation(
    Icon(graphics={
      Line(points={{-80,50},{-60,50},{-15,-10},{15,-10},{60,-70},{80,-70}})}),
    Documentation(info="<html>
<p>Beyond the band, the reactive power control holds a current and no longer a power: what its
reference gives at the band's edge, and <code>current</code> besides. With the support off, the
band reaches from 0.7 to 1.3 pu and nothing is added.</p>
<p>The current goes more quickly than it comes, or the returning grid would meet it out of phase
and pump up the dc link. It also fades as that link runs empty, as in a deep sag at night.</p>
</html>"));
end VoltageSupport;
