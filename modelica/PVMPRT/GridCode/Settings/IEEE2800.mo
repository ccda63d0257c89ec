within PVMPRT.GridCode.Settings;
record IEEE2800 "The settings, with trips that lie just beyond what IEEE 2800 must ride through"
  extends Profile(trip(
    overVoltage1=1.12, overVoltage1Time=1.1,
    overVoltage2=1.22, overVoltage2Time=0.16,
    underVoltage1=0.88, underVoltage1Time=6.1,
    underVoltage2=0.68, underVoltage2Time=3.1,
    underVoltage3=0.48, underVoltage3Time=1.3,
    underVoltage4=0.23, underVoltage4Time=0.42,
    overFrequency1=1.25, overFrequency1Time=300,
    overFrequency2=1.9, overFrequency2Time=0.3,
    underFrequency1=1.25, underFrequency1Time=300,
    underFrequency2=3.1, underFrequency2Time=0.3));
  annotation(Documentation(info="<html>
<p>The standard says what a plant must ride through, and leaves its trips open. These lie 0.02 pu,
0.05 or 0.1 Hz, and 0.1 s or more beyond that. Every function is still off until it is enabled:
<code>PVPlant plant(gridCode=code)</code>, with
<code>parameter IEEE2800 code(trip(enabled=true), voltageSupport(enabled=true))</code>.</p>
</html>"));
end IEEE2800;
