within PVMPRT;
class UsersGuide "Conventions of the library"
  annotation(DocumentationClass=true, Documentation(info="<html>
<p>The ac side is balanced, and written in the dq frame of the PLL with peak phase values. The
circuit is in SI units. The controllers are in per unit of the rated power and of the peak phase
voltage and current.</p>
<p>The circuit and its control have no state events, and their states start at rest. This lets
explicit Euler at 100 us and CVODE integrate the same source.</p>
<p>The steady-state equations have false roots, such as a PLL locked in antiphase. Each
<code>homotopy()</code> therefore starts the search from a plant with no limits on an ideal
grid, which has only the true one. Where the current limit may bind, that plant starts near open
circuit.</p>
<p>Write a limit as <code>if noEvent(beyond) then limited else usual</code>. The embedded
compiler makes a fast path from the <code>else</code> branches; the result is the same either
way round.</p>
</html>"));
end UsersGuide;
