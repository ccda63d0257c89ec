within PVMPRT;
model Mine "Extends and modifies the plant, reads its parts, and meters its energy"
  extends Export.FixedStepPlant(strings=140, kiVdc=200, adjust=20, irradiance(start=700),
    pvArray(junctionVoltage(start=31)));
  output Real energy(unit="J") "A state with no start";
  output Real module(unit="A") = pvArray.moduleCurrent;
  Wired wired;
  Parts parts;
  output Real y[10] = {wired.plant.pac, wired.plant.qac, wired.plant.frequency, parts.link.v,
    parts.grid.ac.vq, parts.pll.frequency, parts.floor.y, parts.control.demand,
    parts.limit.iRef.d, parts.limit.iRef.q};
equation
  der(energy) = pac;
end Mine;
