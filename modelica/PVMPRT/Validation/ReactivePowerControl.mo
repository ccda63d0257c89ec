within PVMPRT.Validation;
model ReactivePowerControl "The reference steps, on an ideal converter"
  Controls.ReactivePowerControl control(ratedPower=500e3, kiReactive=50);
  output Real q(unit="var") = -500e3*control.demand;
equation
  control.qRef = if time < 0.01 then -50e3 else 100e3;
  control.q = q;
  control.iRef.d = 0;
  control.iRef.q = control.demand;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The reactive power follows with the time constant 1/ki = 20 ms.</p>
</html>"));
end ReactivePowerControl;
