within PVMPRT;
package Sensors "Ideal measurements"
  annotation(Documentation(info="<html>
<p>Sensors that change nothing in the circuit.</p>
</html>"));
end Sensors;
