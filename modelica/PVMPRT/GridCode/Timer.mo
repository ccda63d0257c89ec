within PVMPRT.GridCode;
block Timer "Tells when a value has stayed above zero for long enough"
  extends Sampled;
  parameter Real duration(unit="s") "Time to wait";
  input Real u "Value";
  output Boolean expired(start=false, fixed=true) "The value has stayed above zero";
protected
  discrete Real elapsed(unit="s", start=0, fixed=true) "Time above zero";
equation
  when sample(0, period) then
    elapsed = if u > 0 then pre(elapsed) + period else 0;
    expired = u > 0 and elapsed > duration - period/2;
  end when;
  annotation(Documentation(info="<html>
<p>One sample at or below zero starts the count again.</p>
</html>"));
end Timer;
