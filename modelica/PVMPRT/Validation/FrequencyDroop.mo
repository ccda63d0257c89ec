within PVMPRT.Validation;
model FrequencyDroop "The frequency of a 50 Hz grid falls by 0.5 Hz beyond the dead band"
  GridCode.FrequencyDroop response(period=1e-4, settings(enabled=true, responseTime=0.05),
    nominalFrequency=50, voltage=1, deviation=if time < 0.01 then 0 else -0.536,
    power=0, normal=0, available=1, inService=true);
  output Real p(unit="1") = response.y;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>At 5%, that asks for 0.2 of the rating, 90% of it in 50 ms.</p>
</html>"));
end FrequencyDroop;
