within PVMPRT.Controls;
block ReactivePowerControl "Integral control of the reactive power"
  extends Interfaces.Box;
  parameter Real ratedPower(unit="V.A") "Rating of the inverter, and base power";
  parameter Real kiReactive(unit="1/s") "Integral gain of the reactive power control";
  Interfaces.RealInput qRef(unit="var") "Reference"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealInput q(unit="var") "Reactive power delivered"
    annotation(Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.DqInput iRef "Current reference after the limit"
    annotation(Placement(transformation(origin={0,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  input Real support(unit="1") = 0 "Reactive current to deliver at once, besides";
  input Real room(unit="1") = 1e12 "Square of the most current that it may go for";
  Interfaces.RealOutput demand(unit="1") "Current asked for on the q axis"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  Real integral(unit="1", start=0, nominal=1, stateSelect=StateSelect.prefer) "Integrator";
protected
  Real goal(unit="1") "Current that would remove the error";
initial equation
  der(integral) = 0;
equation
  demand = integral - support;
  goal = demand + (q - qRef)/ratedPower;
  der(integral) = kiReactive*(iRef.q - 2*demand
    + homotopy(if noEvent(goal^2 > room) then sign(goal)*sqrt(max(room, 1e-12)) else goal, goal));
  annotation(
    Icon(graphics={
      Text(extent={{-80,25},{80,-25}}, textString="I q")}),
    Documentation(info="<html>
<p>A negative q-axis current delivers reactive power. Anti-windup is by back-calculation from
the limited reference.</p>
<p>It gives way to real power at its own pace, by <code>room</code>. If the current limit did that
at once, it would answer each change of the active current, and the dc link would ring.</p>
</html>"));
end ReactivePowerControl;
