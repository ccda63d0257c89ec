within PVMPRT.Validation;
model StepSize "The power climbs through its reference of 300 kW, by 20 kW a step from 200 kW"
  Trackers.StepSize plain(method=1, period=0.0101, power=power, reference=300e3);
  Trackers.StepSize adaptive(method=2, period=0.0101, power=power, reference=300e3);
  Trackers.StepSize mprt(method=3, period=0.0101, power=power, reference=300e3);
  Real power(unit="W") = 200e3 + 20e3*floor(time/0.0101 + 0.5);
  output Real step1(unit="V") = plain.step;
  output Real step2(unit="V") = adaptive.step;
  output Real step3(unit="V") = mprt.step;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>At the reference each method takes 0.3 V. Elsewhere method 1 takes 4 V, and the others 1.2 V for
each 20 kW of error. From the third sample, method 3 also stores 0.3 of that: 1.08, 0.72, 0.36, 0
and 0.36 V. At 340 kW the error exceeds that of three steps before, and it adds the 2.52 V to each
step.</p>
</html>"));
end StepSize;
