within PVMPRT.GridCode.Settings;
record PowerFactor "Constant power factor"
  parameter Boolean enabled = false "Keep reactive power in proportion to real power";
  parameter Real value(unit="1", min=0.1, max=1) = 1 "Power factor";
  parameter Boolean absorbing = false "Absorb the reactive power, and do not deliver it";
  parameter Real responseTime(unit="s", min=0, max=1000) = 5 "Time to 90% of a step";
  annotation(Documentation(info="<html>
<p>Clause 5.3.2.</p>
</html>"));
end PowerFactor;
