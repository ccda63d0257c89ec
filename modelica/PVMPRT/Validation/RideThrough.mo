within PVMPRT.Validation;
model RideThrough "The voltage rises from nothing"
  Controls.RideThrough rideThrough;
  output Real share(unit="1") = rideThrough.share;
equation
  rideThrough.v.d = 10*time;
  rideThrough.v.q = 0.3;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The share rises from 0 at 0.05 pu to 1 at 0.45 pu. The q axis does not count.</p>
</html>"));
end RideThrough;
