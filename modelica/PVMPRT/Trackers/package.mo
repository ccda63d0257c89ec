within PVMPRT;
package Trackers "The paper's three ways to make the array's power follow a reference"
  annotation(Documentation(info="<html>
<p>The same algorithms as the Python controllers <code>fixed</code>, <code>adaptive</code> and
<code>mprt</code>. A test holds the two to the same step at every sample.</p>
</html>"));
end Trackers;
