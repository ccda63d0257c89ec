within PVMPRT.GridCode;
function along "How far a value has come from one point to another"
  input Real x "Value";
  input Real from "First point";
  input Real to "Second point, not below the first";
  output Real share "From 0 to 1";
algorithm
  share := min(max((x - from)/max(to - from, 1e-9), 0), 1);
  annotation(Documentation(info="<html>
<p>A curve of straight pieces is a sum of these.</p>
</html>"));
end along;
