within PVMPRT;
model Metered "Extends and modifies the plant, and meters its energy"
  extends PVPlant(strings=140, adjust=20);
  output Real energy(unit="J", start=0, fixed=true);
equation
  der(energy) = pac;
end Metered;
