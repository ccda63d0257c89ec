within PVMPRT.Validation;
model Timer "A value is above zero for 15 ms, and later for 50 ms"
  GridCode.Timer timer(period=1e-4, duration=0.0205,
    u=if time > 0.01 and time < 0.025 or time > 0.03 and time < 0.0805 then 1 else 0);
  output Real expired(unit="1") = if timer.expired then 1 else 0;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The first spell is too short, and does not count toward the second. That one starts at 30 ms,
so the timer of 20.5 ms has expired from 50.5 ms until the value falls at 80.5 ms.</p>
</html>"));
end Timer;
