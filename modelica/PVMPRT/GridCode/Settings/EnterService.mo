within PVMPRT.GridCode.Settings;
record EnterService "Return after a trip"
  parameter Boolean enabled = true "Return to service after a trip";
  parameter Real lowVoltage(unit="1", min=0, max=2) = 0.917 "Lowest voltage";
  parameter Real highVoltage(unit="1", min=0, max=2) = 1.05 "Highest voltage";
  parameter Real underFrequency(unit="Hz", min=0.001, max=20) = 0.5
    "Lowest frequency, below nominal";
  parameter Real overFrequency(unit="Hz", min=0.001, max=20) = 0.1
    "Highest frequency, above nominal";
  parameter Real delay(unit="s", min=0, max=1e6) = 300 "Wait in range";
  parameter Real ramp(unit="s", min=0, max=1e6) = 300 "Time from no power to the rating";
  annotation(Documentation(info="<html>
<p>Clause 4.10. The voltage and the frequency must stay in range for the whole delay.</p>
</html>"));
end EnterService;
