within PVMPRT.Controls;
block RideThrough "Withdraws the current when the voltage collapses"
  extends Interfaces.Box;
  Interfaces.DqInput v "Measured voltage"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealOutput share(unit="1") "Share of the current limit that may be used"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
protected
  constant Real full(unit="1") = 0.45 "Voltage from which all of the current may flow";
  constant Real none(unit="1") = 0.05 "Voltage up to which none may";
equation
  share = homotopy(if noEvent(v.d < full) then max(v.d - none, 0)/(full - none) else 1, 1);
  annotation(
    Icon(graphics={
      Line(points={{-80,-50},{-60,-50},{0,50},{80,50}})}),
    Documentation(info="<html>
<p>In a deep fault, most of the voltage that the PLL sees is the drop of the plant's own current
across the grid. That drop leads the current however the frame turns, so a PLL that follows it
speeds up without end. Less current at less voltage leaves it the grid to lock on, or nothing.</p>
<p>The share follows the d-axis voltage, and not the magnitude. A PLL that is out of step when
the grid returns thus gets no current, with which it would pump up the dc link.</p>
</html>"));
end RideThrough;
