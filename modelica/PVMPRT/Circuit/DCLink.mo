within PVMPRT.Circuit;
model DCLink "Capacitor of the dc link"
  extends Interfaces.Box;
  parameter Real dcCapacitance(unit="F") "Capacitance of the dc link";
  parameter Real startVoltage(unit="V") "Where the search for the steady state starts";
  parameter Real highestVoltage(unit="V") = 0 "A run fails from here on, and at zero; 0 for no check";
  Interfaces.DCPort dc "Terminals"
    annotation(Placement(transformation(extent={{-110,-10},{-90,10}})));
  Real v(unit="V", start=startVoltage, nominal=500, stateSelect=StateSelect.prefer) "Voltage";
protected
  parameter Real span(unit="V") = if highestVoltage > 0 then highestVoltage else 1e300
    "Width of the range";
initial equation
  der(v) = 0;
equation
  v = dc.v;
  dcCapacitance*der(v) = dc.i;
  assert(noEvent(abs(2*v - highestVoltage) < span),
    "The dc link's voltage has left the model's range, from zero to three times its rating");
  annotation(
    Icon(graphics={
      Line(points={{-90,0},{-15,0}}),
      Line(points={{-15,50},{-15,-50}}),
      Line(points={{15,50},{15,-50}}),
      Line(points={{15,0},{60,0}})}),
    Documentation(info="<html>
<p>A capacitor without loss.</p>
</html>"));
end DCLink;
