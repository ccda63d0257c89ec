within PVMPRT.Validation;
model ACSensor "Two sources exchange power through a resistor"
  Sensors.ACSensor sensor(ratedPower=500e3, lineVoltage=200);
  ACSource source(vd=160, vq=30);
  ACSource load(vd=100, vq=50, R=0.1);
  output Real p(unit="W") = sensor.realPower;
  output Real q(unit="var") = sensor.reactivePower;
  output Real magnitude(unit="1") = sensor.magnitude;
  output Real current(unit="A") = sensor.rmsCurrent;
equation
  connect(source.ac, sensor.p);
  connect(sensor.n, load.ac);
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The current is 600 - 200j A, and the power is 1.5 times the voltage times its conjugate.</p>
</html>"));
end ACSensor;
