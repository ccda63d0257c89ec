within PVMPRT.GridCode;
package Settings "The settings of each function"
  annotation(Documentation(info="<html>
<p>Voltages and powers are per unit. Frequencies are distances from the nominal one, so the
defaults serve 50 Hz too. A response time is the time to 90% of a step.</p>
</html>"));
end Settings;
