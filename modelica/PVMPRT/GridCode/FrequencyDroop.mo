within PVMPRT.GridCode;
block FrequencyDroop "Real power from the frequency"
  extends Sampled;
  parameter Settings.Droop settings "Settings";
  parameter Real nominalFrequency(unit="Hz") "Nominal grid frequency";
  input Real voltage(unit="1") "Voltage";
  input Real deviation(unit="Hz") "Frequency above nominal";
  input Real power(unit="1") "Real power delivered";
  input Real normal(unit="1") "Real power without the droop";
  input Real available(unit="1") "Most real power that the sun allows";
  input Boolean inService "The plant is not tripped";
  output Boolean active(start=false, fixed=true) "The droop sets the power";
  discrete output Real y(unit="1", start=0, fixed=true) "Real power while it does";
  output Integer event(start=0, fixed=true) "The last side of the dead band that lasted";
  discrete output Real before(unit="1", start=0, fixed=true) "Power that the droop adds to";
protected
  constant Real patience(unit="s") = 0.1 "Time on one side that starts or ends an event";
  constant Real trusted(unit="1") = 0.7 "Voltage below which the PLL's frequency is not heeded";
  constant Real memory(unit="s") = 10 "Time to 90% of a change in what the sun withholds";
  Integer side(start=0, fixed=true) "1 above the dead band, -1 below it, and 0 inside";
  discrete Real stay(unit="s", start=0, fixed=true) "Time on this side";
  discrete Real latest(unit="1", start=0, fixed=true) "Power before this side was reached";
  discrete Real base(unit="1", start=0, fixed=true) "Whichever of the two applies";
  discrete Real drift(unit="1", start=0, fixed=true) "Move of the schedule, which has no lag";
  discrete Real short(unit="1", start=0, fixed=true) "Share of the schedule that the sun withheld";
  discrete Real target(unit="1", start=0, fixed=true) "Power before the response time";
  discrete Real gap(unit="1", start=0, fixed=true) "Way back to normal";
  Boolean started(start=false, fixed=true) "A sample has been taken";
equation
  when sample(0, period) then
    side = if not (settings.enabled and inService and pre(started)) then 0
      elseif voltage < trusted then pre(event)
      elseif deviation > settings.overDeadBand then 1
      elseif deviation < -settings.underDeadBand then -1 else 0;
    stay = if side == pre(side) then pre(stay) + period else 0;
    event = if stay > patience - period/2 then side else pre(event);
    latest = if side == pre(event) then power else pre(latest);
    before = if settings.onSchedule then normal
      elseif event == pre(event) then pre(before) else latest;
    base = if settings.onSchedule or side == event then before else latest;
    drift = if settings.onSchedule then before - pre(before) else 0;
    short = if settings.onSchedule and inService and side == 0 and not pre(active)
      then approach(pre(short), max(normal - power, 0)/max(normal, 0.01), period, memory)
      else pre(short);
    target = if side > 0 then
        max((1 - short)*base
          - (deviation - settings.overDeadBand)/(nominalFrequency*settings.overDroop), 0)
      elseif side < 0 then
        min(base - (deviation + settings.underDeadBand)/(nominalFrequency*settings.underDroop),
          max(available, base))
      else normal;
    y = if side == 0 and not pre(active) then (if settings.onSchedule then normal else power)
      elseif voltage < trusted then max(pre(y) + drift, 0)
      else approach(max(pre(y) + drift, 0), target, period, settings.responseTime);
    gap = normal - y;
    active = inService and (event <> 0 or pre(active) and abs(gap) > 0.001 and gap*pre(gap) > 0);
    started = true;
  end when;
  annotation(Documentation(info="<html>
<p>Outside the dead band, the power is that before the event, moved in proportion to the
frequency. Afterwards it returns to normal with the same response time. With
<code>settings.onSchedule</code>, it is <code>normal</code> that is moved, wherever that goes. A
plant that could not reach it before the event, as with too high an estimate, comes down from the
share that it did reach.</p>
<p>Each move of the plant's own power shifts the phase, which the PLL reads as a short swing of
the frequency. So an event starts and ends only once the frequency has stayed on one side for
0.1 s. The response is worked out from the first sample all the same, and loses no time.</p>
</html>"));
end FrequencyDroop;
