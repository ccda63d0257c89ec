within PVMPRT.GridCode;
block Lag "First-order lag"
  extends Sampled;
  parameter Real responseTime(unit="s") "Time to 90% of a step";
  input Real u(unit="1") "Input";
  input Boolean hold = false "Keep the output as it is";
  discrete output Real y(unit="1", start=0, fixed=true) "Output";
protected
  Boolean started(start=false, fixed=true) "A sample has been taken";
equation
  when sample(0, period) then
    y = if not pre(started) then u elseif hold then pre(y)
      else approach(pre(y), u, period, responseTime);
    started = true;
  end when;
  annotation(Documentation(info="<html>
<p>It starts at rest, at its first input.</p>
</html>"));
end Lag;
