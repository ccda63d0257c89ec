within PVMPRT.GridCode.Settings;
record Profile "All settings of the grid code"
  parameter Droop droop "Frequency droop";
  parameter VoltVar voltVar "Reactive power from the voltage";
  parameter VoltWatt voltWatt "Limit on real power from the voltage";
  parameter PowerFactor powerFactor "Constant power factor";
  parameter Capability capability "Limits and priority of reactive power";
  parameter VoltageSupport voltageSupport "Reactive current in a sag or a swell";
  parameter Trip trip "Voltage and frequency trips";
  parameter EnterService enterService "Return after a trip";
  annotation(Documentation(info="<html>
<p>Every function is off until its <code>enabled</code> is set.</p>
</html>"));
end Profile;
