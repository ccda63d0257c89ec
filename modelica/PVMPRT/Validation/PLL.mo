within PVMPRT.Validation;
model PLL "The frequency steps by 1 Hz"
  Controls.PLL pll(nominalFrequency=60, kpPll=180, kiPll=3200);
  Real lead(unit="rad", start=0) "Of the voltage over the frame";
  output Real shift(unit="Hz") = pll.frequency - 60;
initial equation
  der(lead) = 0;
equation
  der(lead) = 2*3.141592653589793*(if time < 0.01 then 60 else 61) - pll.omega;
  pll.v.d = cos(lead);
  pll.v.q = sin(lead);
  pll.share = 1;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The lead stays small, so the frequency follows as (kp s + ki)/(s^2 + kp s + ki).</p>
</html>"));
end PLL;
