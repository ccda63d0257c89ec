within PVMPRT.Validation;
model Network "The source behind the inductance drops by half, and feeds a resistor"
  Circuit.Network network(ratedPower=500e3, highVoltage=22860, shortCircuitRatio=1, gridXOverR=3,
    voltage=if time < 0.01 then 1 else 0.5, frequency=60, phase=0);
  ACSource load(R=0.1*22860^2/500e3);
  output Real id(unit="A") = load.ac.id;
  output Real iq(unit="A") = load.ac.iq;
equation
  connect(network.ac, load.ac);
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The current goes to half with the offset of an RL circuit, which turns backwards in this frame.</p>
</html>"));
end Network;
