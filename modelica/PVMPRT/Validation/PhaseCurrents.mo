within PVMPRT.Validation;
model PhaseCurrents "A constant phasor in a turning frame"
  Sensors.PhaseCurrents phases(ratedPower=500e3, acVoltage=200, i(d=0.8, q=-0.6), angle=377*time);
  output Real a(unit="A") = phases.a;
  output Real b(unit="A") = phases.b;
  output Real c(unit="A") = phases.c;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>Three cosines of rated current, each a third of a turn behind the last.</p>
</html>"));
end PhaseCurrents;
