within PVMPRT;
model Mine "Instantiates that plant, and gives its newer inputs in each of the three ways"
  block Turn
    Interfaces.RealOutput y = 2*time;
  end Turn;
  Turn turn;
  Metered plant(shortCircuitRatio=10, irradiance=900, cellTemperature=310, gridVoltage=1.02,
    gridFrequency=60, vdcRef=470, qRef=1e5, vdcNoise=100*time, pAvailable=4e5);
  Parts parts;
  output Real y[11] = {plant.energy, plant.qac, plant.frequency, plant.pAsked, parts.link.v,
    parts.grid.ac.vq, parts.pll.frequency, parts.floor.y, parts.control.demand,
    parts.limit.iRef.d, parts.limit.iRef.q};
equation
  connect(turn.y, plant.gridPhase);
  plant.pRef = 3e5 - 1e6*time;
end Mine;
