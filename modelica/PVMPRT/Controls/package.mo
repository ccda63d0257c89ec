within PVMPRT;
package Controls "The inverter's grid-following control"
  annotation(Documentation(info="<html>
<p>Blocks that turn the dc-voltage and reactive power references into a modulation signal.</p>
</html>"));
end Controls;
