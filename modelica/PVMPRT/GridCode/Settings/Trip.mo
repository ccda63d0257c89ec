within PVMPRT.GridCode.Settings;
record Trip "Voltage and frequency trips"
  parameter Boolean enabled = false "Stop when the voltage or the frequency stays abnormal";
  parameter Boolean momentaryCessation = false "Pause the current below 0.5 and above 1.1 pu";
  parameter Real overVoltage1(unit="1", min=0, max=2) = 1.1 "High voltage";
  parameter Real overVoltage1Time(unit="s", min=0, max=1e6) = 13 "Time to trip beyond overVoltage1";
  parameter Real overVoltage2(unit="1", min=0, max=2) = 1.2 "Very high voltage";
  parameter Real overVoltage2Time(unit="s", min=0, max=1e6) = 0.16
    "Time to trip beyond overVoltage2";
  parameter Real underVoltage1(unit="1", min=0, max=2) = 0.88 "Low voltage";
  parameter Real underVoltage1Time(unit="s", min=0, max=1e6) = 21
    "Time to trip beyond underVoltage1";
  parameter Real underVoltage2(unit="1", min=0, max=2) = 0.5 "Very low voltage";
  parameter Real underVoltage2Time(unit="s", min=0, max=1e6) = 2
    "Time to trip beyond underVoltage2";
  parameter Real underVoltage3(unit="1", min=0, max=2) = 0 "A still lower voltage; 0 for none";
  parameter Real underVoltage3Time(unit="s", min=0, max=1e6) = 0.16
    "Time to trip beyond underVoltage3";
  parameter Real underVoltage4(unit="1", min=0, max=2) = 0 "The lowest voltage; 0 for none";
  parameter Real underVoltage4Time(unit="s", min=0, max=1e6) = 0.16
    "Time to trip beyond underVoltage4";
  parameter Real overFrequency1(unit="Hz", min=0, max=20) = 1.2 "High, above nominal";
  parameter Real overFrequency1Time(unit="s", min=0, max=1e6) = 300
    "Time to trip beyond overFrequency1";
  parameter Real overFrequency2(unit="Hz", min=0, max=20) = 2 "Very high, above nominal";
  parameter Real overFrequency2Time(unit="s", min=0, max=1e6) = 0.16
    "Time to trip beyond overFrequency2";
  parameter Real underFrequency1(unit="Hz", min=0, max=20) = 1.5 "Low, below nominal";
  parameter Real underFrequency1Time(unit="s", min=0, max=1e6) = 300
    "Time to trip beyond underFrequency1";
  parameter Real underFrequency2(unit="Hz", min=0, max=20) = 3.5 "Very low, below nominal";
  parameter Real underFrequency2Time(unit="s", min=0, max=1e6) = 0.16
    "Time to trip beyond underFrequency2";
  annotation(Documentation(info="<html>
<p>Clauses 6.4.1 and 6.5.1. Each level lies beyond the one before it, and trips sooner. The current
has stopped by the time that is set.</p>
</html>"));
end Trip;
