within PVMPRT;
package GridCode "What the plant does for the grid, after IEEE 1547-2018"
  annotation(Documentation(info="<html>
<p>Sampled blocks that turn the voltage and the frequency at the point of connection into the
power that the plant should deliver. Start with <code>Supervisor</code>. Inside it, power is per
unit of the rating, on the grid's side.</p>
<p>The defaults are those of the standard's categories B and III. This is a model, and no
certification.</p>
</html>"));
end GridCode;
