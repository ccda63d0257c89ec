within PVMPRT;
package Examples "The whole plant under changing conditions"
  annotation(Documentation(info="<html>
<p>Models that simulate as they are.</p>
</html>"));
end Examples;
