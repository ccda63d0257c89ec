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
  Interfaces.RealOutput demand(unit="1") "Current asked for on the q axis"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  Real integral(unit="1", start=0, nominal=1, stateSelect=StateSelect.prefer) "Integrator";
initial equation
  der(integral) = 0;
equation
  demand = integral - support;
  der(integral) = kiReactive*((q - qRef)/ratedPower + iRef.q - demand);
  annotation(
    Icon(graphics={
      Text(extent={{-80,25},{80,-25}}, textString="I q")}),
    Documentation(info="<html>
<p>A negative q-axis current delivers reactive power. Anti-windup is by back-calculation from
the limited reference.</p>
</html>"));
end ReactivePowerControl;
