within PVMPRT.Validation;
model Grid "The source speeds up, and feeds a resistor"
  Circuit.Grid grid(ratedPower=500e3, highVoltage=22860, shortCircuitRatio=5, gridXOverR=3);
  ACSource load(R=22860^2/500e3);
  output Real vd(unit="V") = load.ac.vd;
  output Real vq(unit="V") = load.ac.vq;
equation
  connect(grid.ac, load.ac);
  grid.voltage = 0.9;
  grid.phase = 0.2;
  grid.frequency = if time < 0.01 then 60 else 65;
  grid.omega = 120*3.141592653589793 + 100*grid.angle;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The frame follows the source with a lag of 10 ms, so the angle rises to 2 pi 5 Hz x 10 ms. The
load of 1 pu and the impedance of 0.2 pu divide the voltage.</p>
</html>"));
end Grid;
