within PVMPRT.Validation;
model CurrentControl "Steps on both axes, into the filter and a stiff grid"
  Controls.CurrentControl control(ratedPower=500e3, acVoltage=200, filterInductance=100e-6,
    filterResistance=3e-3, kpCurrent=0.2, kiCurrent=50, vdc=480, omega=377, v(d=1, q=0.1));
  Circuit.Filter filter(filterInductance=100e-6, filterResistance=3e-3, omega=377);
  ACSource converter(vd=240*control.mRef.d, vq=240*control.mRef.q);
  ACSource grid(vd=200*sqrt(2/3), vq=20*sqrt(2/3));
  output Real d(unit="1") = filter.id/(2500*sqrt(2/3));
  output Real q(unit="1") = filter.iq/(2500*sqrt(2/3));
equation
  connect(converter.ac, filter.p);
  connect(filter.n, grid.ac);
  connect(control.mRef, control.m);
  control.i.d = d;
  control.i.q = q;
  control.iRef.d = if time < 0.01 then 0 else 0.5;
  control.iRef.q = if time < 0.01 then 0 else -0.2;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The axes are decoupled, and each follows as (kp s + ki)/(L s^2 + kp s + ki), where L is 1.25 ms
in per unit.</p>
</html>"));
end CurrentControl;
