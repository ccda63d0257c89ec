within PVMPRT.GridCode;
block Lag "First-order lag"
  extends Sampled;
  parameter Real responseTime(unit="s") "Time to 90% of a step";
  input Real u(unit="1") "Input";
  discrete output Real y(unit="1", start=0, fixed=true) "Output";
protected
  Boolean started(start=false, fixed=true) "A sample has been taken";
equation
  when sample(0, period) then
    y = if pre(started) then approach(pre(y), u, period, responseTime) else u;
    started = true;
  end when;
  annotation(Documentation(info="<html>
<p>It starts at rest, at its first input.</p>
</html>"));
end Lag;
