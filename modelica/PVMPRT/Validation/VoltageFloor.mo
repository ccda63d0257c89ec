within PVMPRT.Validation;
model VoltageFloor "The reference rises past the floor, in a sag and without"
  Controls.VoltageFloor usual(modulationLimit=1, acVoltage=200, dcVoltageBase=480,
    u=300 + 3000*time, vdc=500, mRef(d=0.6, q=0.45), v(d=1, q=0));
  Controls.VoltageFloor sagging(modulationLimit=1, acVoltage=200, dcVoltageBase=480,
    u=if time < 0.0205 then 500 else 300 + 3000*time, vdc=500, mRef(d=0.3, q=0), v(d=0.5, q=0));
  output Real reference(unit="V") = usual.y;
  output Real referenceInSag(unit="V") = sagging.y;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The floor is 1.02 x 0.75 x 500 V. In the sag it is a little under 95% of the dc voltage.</p>
</html>"));
end VoltageFloor;
