within PVMPRT.GridCode.Settings;
record VoltageSupport "Reactive current in a sag or a swell"
  parameter Boolean enabled = false "Support the voltage with reactive current in a fault";
  parameter Real gain(unit="1", min=0, max=6) = 2 "Current for each unit of voltage beyond the band";
  parameter Real deadBand(unit="1", min=0, max=0.5) = 0.1 "Distance from 1 within which it adds none";
  annotation(Documentation(info="<html>
<p>IEEE 2800 asks for this current, and says how soon it must come. It sets no gain.</p>
</html>"));
end VoltageSupport;
