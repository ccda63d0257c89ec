within PVMPRT.Validation;
model DCSensor "A source feeds a resistor"
  Sensors.DCSensor sensor;
  DCSource source(v=500);
  DCSource load(v=0, R=2);
  output Real power(unit="W") = sensor.power;
  output Real current(unit="A") = sensor.i;
equation
  connect(source.dc, sensor.p);
  connect(sensor.n, load.dc);
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>It measures 250 A and 125 kW.</p>
</html>"));
end DCSensor;
