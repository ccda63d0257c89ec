within PVMPRT;
package Controls "The inverter's grid-following control"
  annotation(Documentation(info="<html>
<p>Blocks that turn the dc-voltage and reactive power references into a modulation signal, and
a lookup table for curves of your own.</p>
</html>"));
end Controls;
