within PVMPRT.GridCode;
function approach "One sample of a first-order lag"
  input Real last "Output at the last sample";
  input Real target "Input";
  input Real period(unit="s") "Time between samples";
  input Real responseTime(unit="s") "Time to 90% of a step";
  output Real next "Output";
algorithm
  next := target + (last - target)*exp(-log(10)*period/max(responseTime, period/100));
  annotation(Documentation(info="<html>
<p>It is exact for a target that is held over the period.</p>
</html>"));
end approach;
