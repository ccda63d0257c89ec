within PVMPRT;
package Circuit "The power circuit, from the array to the grid"
  annotation(Documentation(info="<html>
<p>Components with physical ports, in SI units.</p>
</html>"));
end Circuit;
