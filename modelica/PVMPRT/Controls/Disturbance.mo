within PVMPRT.Controls;
block Disturbance "Tells when the grid's voltage is not normal, or has not been of late"
  extends Interfaces.Box;
  parameter Real band(unit="1") = 0.1 "Distance of a normal voltage from 1";
  input Real squared(unit="1") "Square of the voltage at the point of connection";
  input Real vq(unit="1") "Voltage on the q axis that the PLL has yet to remove";
  input Real vd(unit="1") "The same voltage on the d axis";
  input Real rate[2](each unit="1/s") "Of the current on both axes, per unit";
  input Real offset(unit="1") "Distance of the dc link from its reference, per unit";
  output Real ridingThrough(unit="1") "1 while the disturbance keeps that link away, and else 0";
  output Real recent(unit="1") "Above zero in a disturbance, and for 0.18 s after it";
protected
  constant Real Trise(unit="s") = 0.0005 "Time in which a disturbance is noticed";
  constant Real Tfade(unit="s") = 0.04 "Time in which it fades";
  constant Real near(unit="1") = 0.002 "Distance at which the dc link is back";
  constant Real brisk(unit="1/s") = 0.5 "Change of that rate in a current that swings";
  constant Real Ttrend(unit="s") = 0.005 "Time over which the change is taken";
  constant Real Tring(unit="s") = 0.25 "Time in which a swing or a new voltage counts as lasting";
  Real memory(unit="1", start=0, nominal=1) "1 in a disturbance, and then fading";
  Real astray(unit="1", start=0, fixed=true, nominal=1) "Nears 1 while the dc link is away";
  Real trend[2](each unit="1/s", each start=0, each fixed=true, each nominal=100) "Rate of late";
  Real bend(unit="1/s2") = (rate[1] - trend[1])^2 + (rate[2] - trend[2])^2 "Square of the change";
  Real earlier(unit="1", start=1, nominal=1) "Square of the voltage a little earlier";
  Real jolt(unit="1") "Above 1 in a sag, and just after the voltage has moved";
  Real ringing(unit="1", start=0, fixed=true, nominal=1) "Nears 1 while the current rings";
  Real disturbed(unit="1") "1 while the voltage is not normal, and else 0";
initial equation
  memory = disturbed;
  earlier = squared;
equation
  disturbed = if noEvent(vd < 0.85) then 1 elseif noEvent(abs(vq) > 0.08) then 1
    elseif noEvent(abs(squared - 1 - band^2) > 2*band) then 1 else 0;
  der(memory) = disturbed*(1 - memory)/Trise - (1 - disturbed)*memory/Tfade;
  // The search for the steady state must not meet a switch.
  recent = if initial() then 1 else memory - 0.01;
  der(earlier) = if noEvent(recent > 0) then (squared - earlier)/Tring else 0;
  jolt = max(max(abs(squared - earlier), abs(vq))/0.08, (1 - squared)/(1 - 0.88^2));
  // On a grid that has long been high, it is the tracker that has left the dc link behind.
  der(astray) = if noEvent(recent > 0) then (if noEvent(abs(offset) > near
    and (jolt > 1 or astray > 0.5)) then (1 - astray)/Trise else -astray/Tfade) else 0;
  ridingThrough = if noEvent(recent > 0 and astray > 0.5) then 1 else 0;
  for k in 1:2 loop
    der(trend[k]) = if noEvent(recent > 0) then (rate[k] - trend[k])/Ttrend else 0;
  end for;
  der(ringing) = if noEvent(recent > 0)
    then ((if noEvent(bend > brisk^2) then 1 else 0) - ringing)/Tring else 0;
  assert(noEvent((if recent > 0 then ringing else 0) < 0.7),
    "The inverter's current keeps swinging. Unless the grid does too, its control is unstable",
    AssertionLevel.warning);
  annotation(
    Icon(graphics={
      Line(points={{-80,20},{-30,20},{-30,-50},{30,-50},{30,20},{80,20}})}),
    Documentation(info="<html>
<p>A sag, a swell and a jump of the phase all count. The blocks that act on them rest until
<code>recent</code> is above zero, and so cost a healthy plant no time.</p>
<p>A record ten times a second cannot show a current that rings at 100 Hz. So there is a warning
once the current has swung for 0.3 s of a disturbance. A steady ramp is no swing.</p>
</html>"));
end Disturbance;
