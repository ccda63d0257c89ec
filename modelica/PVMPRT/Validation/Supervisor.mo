within PVMPRT.Validation;
model Supervisor "The reference rises past what volt-watt allows"
  GridCode.Supervisor supervisor(ratedPower=500e3, nominalFrequency=60,
    settings(voltWatt(enabled=true)));
  output Real pAsked(unit="W") = supervisor.pAsked;
equation
  supervisor.pRef = 4e6*time;
  supervisor.pAvailable = 500e3;
  supervisor.qRef = 0;
  supervisor.ppv = 210e3;
  supervisor.pac = 200e3;
  supervisor.vac = 1.08;
  supervisor.frequency = 60;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The grid may get half of the rating, so the array is asked for that and the loss: 260 kW.</p>
</html>"));
end Supervisor;
