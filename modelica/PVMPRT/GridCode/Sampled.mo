within PVMPRT.GridCode;
partial block Sampled "A block that acts at fixed intervals"
  extends Interfaces.Box;
  parameter Real period(unit="s") "Time between samples";
  annotation(Documentation(info="<html>
<p>The samples start at time zero, and the outputs hold between them.</p>
</html>"));
end Sampled;
