within PVMPRT.GridCode.Settings;
record Droop "Frequency droop"
  parameter Boolean enabled = false "Follow the frequency with real power";
  parameter Real overDeadBand(unit="Hz", min=0, max=10) = 0.036 "Dead band above nominal";
  parameter Real underDeadBand(unit="Hz", min=0, max=10) = 0.036 "Dead band below nominal";
  parameter Real overDroop(unit="1", min=0.001, max=1) = 0.05 "Droop above nominal";
  parameter Real underDroop(unit="1", min=0.001, max=1) = 0.05 "Droop below nominal";
  parameter Real responseTime(unit="s", min=0, max=1000) = 5 "Time to 90% of a step";
  parameter Boolean onSchedule = false "Add to the moving reference, not to the power before";
  annotation(Documentation(info="<html>
<p>Clause 6.5.2.7. A droop is the share of the nominal frequency that moves the power by the
whole rating. <code>onSchedule</code> departs from the clause, which holds the power before the
event.</p>
</html>"));
end Droop;
