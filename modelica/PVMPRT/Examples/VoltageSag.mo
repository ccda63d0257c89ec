within PVMPRT.Examples;
model VoltageSag "The grid voltage falls to half for 0.2 s"
  PVPlant plant "The paper's plant"
    annotation(Placement(transformation(extent={{-40,-40},{40,40}})));
  output Real pac(unit="W") = plant.pac "Real power delivered";
equation
  plant.irradiance = 800;
  plant.cellTemperature = 318.15;
  plant.vdcRef = 450;
  plant.pRef = 1e12;
  plant.pAvailable = 1e12;
  plant.qRef = 0;
  plant.gridVoltage = if time > 0.2 and time < 0.4 then 0.5 else 1;
  plant.gridFrequency = 60;
  plant.gridPhase = 0;
  plant.vdcNoise = 0;
  annotation(
    experiment(StopTime=1, Interval=0.001, Tolerance=1e-6),
    Documentation(info="<html>
<p>The current meets its limit, and the dc link rises until the array gives no more than the
converter can deliver. Both recover after the sag.</p>
</html>"));
end VoltageSag;
