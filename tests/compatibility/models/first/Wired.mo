within PVMPRT;
model Wired "Instantiates the plant, and gives its inputs in each of the three ways"
  block Cloud
    Interfaces.RealOutput y = 900 - 2000*time;
  end Cloud;
  model Weak
    extends PVPlant(shortCircuitRatio=10);
  end Weak;
  Cloud cloud;
  Weak plant(cellTemperature=310, gridVoltage=1.02);
  Real pRef = 1e5 "A name that the plant has since taken too";
equation
  connect(cloud.y, plant.irradiance);
  plant.vdcRef = 470 + 100*time;
  plant.qRef = pRef;
  plant.gridFrequency = 60 + time;
end Wired;
