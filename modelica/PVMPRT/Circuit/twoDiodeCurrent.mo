within PVMPRT.Circuit;
function twoDiodeCurrent "Current of a module with two diodes, of ideality voltages a and 2 a"
  input Real junction(unit="V") "Voltage across the diodes";
  input Real light(unit="1") "Irradiance over 1000 W/m2";
  input Real IL0(unit="A") "Photocurrent at 1000 W/m2";
  input Real I0(unit="A") "Saturation current of the first diode";
  input Real I02(unit="A") "Saturation current of the second diode";
  input Real a(unit="V") "Ideality voltage";
  input Real Rsh(unit="Ohm") "Shunt resistance at 1000 W/m2";
  input Real ceiling(unit="V") "A junction voltage beyond any that the module works at";
  output Real current(unit="A");
protected
  Real root(unit="1") "exp(junction/(2 a))";
algorithm
  root := if noEvent(junction > ceiling) then exp(ceiling/(2*a))*sqrt(1 + (junction - ceiling)/a)
    else exp(junction/(2*a));
  current := light*IL0 - (light + 1e-6)/Rsh*junction - root*(I0*root + I02) + I0 + I02;
  annotation(Inline=true, Documentation(info="<html>
<p>Beyond the ceiling the first diode's current goes on as a straight line, so that no trial value of a
solver overflows. The shunt keeps a millionth of its conductance in the dark, so that the current
always depends on the voltage.</p>
</html>"));
end twoDiodeCurrent;
