within PVMPRT.Controls;
block VoltageFilter "First-order lag on the measured ac voltage"
  extends Interfaces.Box;
  parameter Real voltageFilterTime(unit="s") "Time constant of the ac voltage measurement";
  Interfaces.DqInput u "Voltage"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.DqOutput y "Measured voltage"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  Real d(unit="1", start=1, nominal=1, stateSelect=StateSelect.prefer) "Measured voltage, d axis";
  Real q(unit="1", start=0, nominal=1, stateSelect=StateSelect.prefer) "Measured voltage, q axis";
initial equation
  der(d) = 0;
  der(q) = 0;
equation
  voltageFilterTime*der(d) = u.d - d;
  voltageFilterTime*der(q) = u.q - q;
  y.d = d;
  y.q = q;
  annotation(
    Icon(graphics={
      Text(extent={{-80,25},{80,-25}}, textString="lag")}),
    Documentation(info="<html>
<p>The voltage between filter and transformer depends at once on the modulation. Without this
lag, feeding it forward would be an algebraic loop.</p>
</html>"));
end VoltageFilter;
