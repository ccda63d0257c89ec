within PVMPRT.Validation;
model Disturbance "A sag from 10 to 30 ms drives the dc link away from 20 to 50 ms"
  Controls.Disturbance watch(squared=if time > 0.01 and time < 0.03 then 0.64 else 1, vd=1, vq=0,
    offset=if time > 0.02 and time < 0.05 then 0.1 else 0, rate={0, 0});
  output Real recent(unit="1") = watch.recent;
  output Real ridingThrough(unit="1") = watch.ridingThrough;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The memory of it rises with a lag of 0.5 ms and fades with one of 40 ms. The plant is riding
through until 40 ms x ln 2 after the link is back.</p>
</html>"));
end Disturbance;
