within PVMPRT.Controls;
block RideThrough "Withdraws the current when the voltage collapses"
  extends Interfaces.Box;
  Interfaces.DqInput v "Measured voltage"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  input Real support(unit="1") = 0 "Reactive current that holds the voltage up";
  Interfaces.RealOutput share(unit="1") "Share of the current limit that may be used"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  Real recent(unit="1", start=0, nominal=1) "1 while the voltage is disturbed, and then fading";
  Real cut(unit="1", start=0, nominal=1) "Share of the limit that is withdrawn";
  constant Real faded(unit="1") = 0.01 "From here on the disturbance is over";
protected
  constant Real full(unit="1") = 0.45 "Voltage from which all of the current may flow";
  constant Real none(unit="1") = 0.05 "Voltage up to which none may";
  constant Real weakest(unit="1") = 0.4 "Reactance up to the source, at a short-circuit ratio of 3";
  constant Real normal(unit="1") = 0.08 "Distance from the nominal phasor that is no disturbance";
  constant Real Tcut(unit="s") = 0.0005 "Time in which the current is withdrawn";
  constant Real Trelease(unit="s") = 0.02 "Time in which it is released";
  constant Real Tfade(unit="s") = 0.04 "Time in which a disturbance fades";
  Real excess(unit="1") "What the voltage would have withdrawn, beyond cut";
initial equation
  der(recent) = 0;
  der(cut) = 0;
equation
  der(recent) = if noEvent((v.d - 1)^2 + v.q^2 > normal^2) then (1 - recent)/Tcut else -recent/Tfade;
  excess = min(max((full - v.d + weakest*max(support, 0))/(full - none), 0), 1) - cut;
  der(cut) = if noEvent(recent > faded) then max(excess/Tcut, excess/Trelease) else -cut/Trelease;
  share = homotopy(if noEvent(recent > faded) then 1 - cut else 1, 1);
  annotation(
    Icon(graphics={
      Line(points={{-80,-50},{-60,-50},{0,50},{80,50}})}),
    Documentation(info="<html>
<p>In a deep fault, most of the voltage that the PLL sees is the drop of the plant's own current
across the grid. That drop leads the current however the frame turns, so a PLL that follows it
speeds up without end. Less current at less voltage leaves it the grid to lock on, or nothing.
What <code>support</code> may have added to the voltage on a weak grid does not count.</p>
<p>The share follows the d-axis voltage, and not the magnitude. A PLL that is out of step when
the grid returns thus gets no current, with which it would pump up the dc link.</p>
<p>The voltage also holds the grid's L di/dt, so a share that followed it both ways at once would
ring. It falls quickly, and rises slowly.</p>
</html>"));
end RideThrough;
