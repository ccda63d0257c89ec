within PVMPRT.Controls;
block RideThrough "Withdraws the current when the voltage collapses"
  extends Interfaces.Box;
  Interfaces.DqInput v "Measured voltage"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  input Real recent(unit="1") = 1 "Above zero while there may be work to do";
  input Real reactive(unit="1") = 0 "Reactive current to deliver, as a share of the limit";
  input Real support(unit="1") = 0 "The part of it that supports the voltage; positive in a sag";
  Interfaces.RealOutput share(unit="1") "Share of the current limit that may be used"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  output Real active(unit="1") "Share that may deliver real power";
  output Real first(unit="1") "Share up to which reactive current comes before real power";
protected
  constant Real full(unit="1") = 0.45 "Voltage from which all of the current may flow";
  constant Real fullActive(unit="1") = 0.6 "Voltage from which all of it may be active";
  constant Real none(unit="1") = 0.05 "Voltage up to which none may";
  constant Real weakest(unit="1") = 0.5 "Reactance up to the source that it allows for";
  constant Real Tcut(unit="s") = 0.0005 "Time in which the current is withdrawn";
  constant Real Trelease(unit="s") = 0.02 "Time in which it is released";
  Real source(unit="1") "Voltage without what the support may have added";
  Real reserved(unit="1") "Reactive current that comes before real power";
  Real cut[2](each unit="1", each start=0, each nominal=1) "What share and active lack of 1";
  Real excess[2](each unit="1") "What should be withdrawn besides";
initial equation
  excess = {0, 0};
equation
  source = v.d - weakest*max(min(support, min(reactive, 1)), 0);
  first = if noEvent(recent > 0)
    then min(5*abs(support) + min(3*max(0.85 - v.d, 0), 0.3), 1) else 0;
  reserved = min(abs(reactive), first);
  excess[1] = 1 - cut[1] - min(max(source - none, 0)/(full - none), 1);
  excess[2] = 1 - cut[2]
    - min(max(source - none, 0)/(fullActive - none), sqrt(max(1 - reserved^2, 1e-12)));
  for k in 1:2 loop
    der(cut[k]) = if noEvent(recent > 0) then max(excess[k]/Tcut, excess[k]/Trelease) else 0;
  end for;
  share = homotopy(if noEvent(recent > 0) then 1 - cut[1] else 1, 1);
  active = homotopy(if noEvent(recent > 0) then 1 - cut[2] else 1, 1);
  annotation(
    Icon(graphics={
      Line(points={{-80,-50},{-60,-50},{0,50},{80,50}})}),
    Documentation(info="<html>
<p>In a deep fault, most of the voltage that the PLL sees is the drop of the plant's own current
across the grid. That drop leads an active current however the frame turns, so a PLL that follows
it speeds up without end. Less current at less voltage leaves it the grid to lock on, or nothing.</p>
<p>The shares follow the d-axis voltage, and not the magnitude. A PLL that is out of step when
the grid returns thus gets no current, with which it would pump up the dc link.</p>
<p>That voltage also holds the grid's L di/dt, so a share that followed it at once would ring. It
falls quickly, and rises slowly.</p>
<p>With support, the reactive current comes first. In any sag its first 0.3 pu does: if it took
what the active current leaves, it would answer each small change of that with a large one.</p>
</html>"));
end RideThrough;
