within PVMPRT.Validation;
model RideThrough "The voltage rises from 0.15 to 0.38 pu, and collapses at 80 ms"
  Controls.RideThrough rideThrough;
  output Real share(unit="1") = rideThrough.share;
  output Real active(unit="1") = rideThrough.active;
equation
  rideThrough.v.d = if time < 0.01 then 0.15 elseif time < 0.08 then 0.38 else 0;
  rideThrough.v.q = 0.3;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The shares are 0 at 0.05 pu, and 1 at 0.45 and at 0.6 pu. They rise with a lag of 20 ms, and fall
with one of 0.5 ms. The q axis does not count.</p>
</html>"));
end RideThrough;
