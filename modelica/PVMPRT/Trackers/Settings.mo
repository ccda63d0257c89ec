within PVMPRT.Trackers;
record Settings "Settings of the trackers, as on the paper's plant"
  parameter Real startVoltage(unit="V", min=10, max=1e4) = 480 "Reference at the start";
  parameter Real minVoltage(unit="V", min=10, max=1e4) = 381.3 "Lowest reference";
  parameter Real maxVoltage(unit="V", min=10, max=1e4) = 700 "Highest reference";
  parameter Real minStep(unit="V", min=1e-6, max=1000) = 0.3 "Step in the steady state";
  parameter Real steadyBand(unit="W", min=0, max=1e7) = 5000 "Error that counts as steady";
  parameter Real transientStep(unit="V", min=1e-6, max=1000) = 4 "Method 1: step in transients";
  parameter Real kBase(unit="V/W", min=1e-12, max=1) = 6e-5 "Methods 2 and 3: step over error";
  parameter Real maxStep(unit="V", min=1e-6, max=1000) = 12 "Methods 2 and 3: largest step";
  parameter Real cMin(unit="1", min=0, max=1) = 0.2 "Method 3: least gain, as a share of kBase";
  parameter Real tau1(unit="W", min=0, max=1e7) = 10000
    "Method 3: nearness to the reference that restores the gain";
  parameter Real tau2(unit="W", min=0, max=1e7) = 7500
    "Method 3: distance from the average power that restores the gain";
  parameter Integer maxCrossings(min=1, max=1000) = 3
    "Method 3: crossings of the average power that lower the gain";
  parameter Real kAcc(unit="1", min=0, max=1000) = 0.3 "Method 3: gain of the accumulator";
  parameter Real resetRate(unit="1", min=0, max=1) = 0.5
    "Method 3: share of the accumulator that a step keeps";
  annotation(Documentation(info="<html>
<p>Volts and watts are those of the paper's plant. On another, the tracker scales them with
<code>dcVoltageBase</code> and <code>ratedPower</code>, and <code>minVoltage</code> with
<code>acVoltage</code>.</p>
</html>"));
end Settings;
