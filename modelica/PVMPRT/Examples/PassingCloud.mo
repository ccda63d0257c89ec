within PVMPRT.Examples;
model PassingCloud "A cloud passes at a constant dc-link voltage"
  PVPlant plant "The paper's plant"
    annotation(Placement(transformation(extent={{-40,-40},{40,40}})));
  output Real pac(unit="W") = plant.pac "Real power delivered";
equation
  plant.irradiance = 900 - 700*min(1, max(0, 2 - abs(time - 3)));
  plant.cellTemperature = 318.15;
  plant.vdcRef = 450;
  plant.pRef = 1e12;
  plant.pAvailable = 1e12;
  plant.qRef = 0;
  plant.gridVoltage = 1;
  plant.gridFrequency = 60;
  plant.gridPhase = 0;
  plant.vdcNoise = 0;
  annotation(
    experiment(StopTime=6, Interval=0.001, Tolerance=1e-6),
    Documentation(info="<html>
<p>The irradiance falls from 900 to 200 W/m2 between 1 and 2 s, and is back at 5 s. The power
follows it.</p>
</html>"));
end PassingCloud;
