within PVMPRT.Trackers;
block PerturbAndObserve "Steps the dc voltage, and turns round when the power goes the wrong way"
  extends Interfaces.Box;
  parameter Settings settings "Settings";
  parameter Integer method "1: fixed, 2: adaptive, 3: MPRT";
  parameter Real period(unit="s") "Time between steps";
  parameter Real ratedPower(unit="V.A") "Rating of the inverter, and base power";
  parameter Real dcVoltageBase(unit="V") "Voltage of the array's maximum in standard conditions";
  parameter Real acVoltage(unit="V") "Nominal line voltage (rms) of the inverter";
  parameter Real darkCurrent(unit="A") "Current that counts as none";
  Interfaces.RealInput voltage(unit="V") "Voltage of the array"
    annotation(Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput current(unit="A") "Current of the array"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealInput reference(unit="W") "Power asked of the array"
    annotation(Placement(transformation(extent={{-120,-70},{-100,-50}})));
  input Real ridingThrough(unit="1") = 0 "1 while the grid holds the dc link off its reference";
  input Real vac(unit="1") = 1 "Voltage of the grid, per unit";
  Interfaces.RealOutput vdcRef(unit="V") "Reference of the dc-link voltage"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
protected
  parameter Real voltageScale(unit="1") = dcVoltageBase/481.6 "Over the paper's plant";
  parameter Real powerScale(unit="1") = ratedPower/500e3 "Over the paper's plant";
  parameter Real lowest(unit="V") = settings.minVoltage*acVoltage/200 "Lowest reference";
  parameter Real highest(unit="V") = settings.maxVoltage*voltageScale "Highest reference";
  parameter Real slack(unit="V") = 12*voltageScale "Distance from the reference that shows a limit";
  Boolean held(start=false, fixed=true) "This sample is the fault's, and is left out";
  Boolean over(start=false, fixed=true) "It is a fault's, with more power than the reference";
  discrete Real quiet(unit="s", start=0, fixed=true) "Time since the last fault; 2 s ends it";
  discrete Real waited(unit="s", start=0, fixed=true) "Time in this fault, above a sag";
  StepSize stepSize(settings=settings, method=method, period=period, held=held,
    power=voltage*current/powerScale, reference=reference/powerScale) "As on the paper's plant";
  Boolean started(start=false, fixed=true) "A sample has been taken";
  discrete Real v(unit="V", start=0, fixed=true) "Voltage";
  discrete Real p(unit="W", start=0, fixed=true) "Power";
  Integer moved(start=0, fixed=true) "Direction of the last move";
  Integer direction(start=0, fixed=true) "Direction of the next";
  Boolean follows(start=false, fixed=true) "The dc link is near one of the last three references";
  discrete Real last(unit="V", start=0, fixed=true) "Reference before this one";
  discrete Real beforeLast(unit="V", start=0, fixed=true) "And before that";
  discrete Real lit(unit="V", start=highest, fixed=true) "Last voltage with a sure current";
  discrete Real free(unit="V", start=0, fixed=true) "Reference before its limits";
  discrete Real target(unit="V", start=settings.startVoltage*voltageScale, fixed=true) "Reference";
initial equation
  assert(lowest < highest, "tracker needs minVoltage < maxVoltage, once scaled to the plant");
equation
  when sample(0, period) then
    over = ridingThrough > 0.5 and voltage*current > reference;
    quiet = if ridingThrough > 0.5 then 0 else pre(quiet) + period;
    waited = if quiet > 2 then 0 elseif quiet <= 0 and vac > 0.88 then pre(waited) + period
      else pre(waited);
    held = ridingThrough > 0.5 and pre(started) and not (over and pre(over)) and waited <= 30;
  end when;
  when sample(0, period) and not held then
    v = voltage;
    p = voltage*current;
    follows = pre(started) and v >= min(pre(target), min(pre(last), pre(beforeLast))) - slack
      and v <= max(pre(target), max(pre(last), pre(beforeLast))) + slack;
    last = if follows then pre(target) else v;
    beforeLast = if follows then pre(last) else v;
    lit = if current > darkCurrent then v else pre(lit);

    // Turn round at a limit, or a rising sun would look like a reason to stay there.
    moved = if not pre(started) or pre(free) > highest then -1
      elseif pre(free) < lowest or v > pre(v) then 1 else -1;
    direction = if p > reference then 1 elseif current <= darkCurrent then -1
      elseif pre(started) and p < pre(p) then -moved else moved;
    free = (if p > reference or current > darkCurrent or reference <= darkCurrent*v then last
      else min(last, lit + slack))
      + (if current > 0 or reference > 0 then direction*voltageScale*stepSize.step else 0);
    target = min(max(free, lowest), highest);
    started = true;
  end when;
  vdcRef = target;
  annotation(
    Icon(graphics={
      Text(extent={{-80,25},{80,-25}}, textString="P&O")}),
    Documentation(info="<html>
<p>The flowchart of the paper's Figure 2. Above its reference, the array moves right of its
maximum. Below it, the array keeps going the way that raised its power. Where a limit holds the
dc link far from the reference, the next step starts from the measured voltage.</p>
<p>While the plant rides through a fault the tracker stands still, so that the power returns with
the voltage. It goes on if the power is too high twice in a row, or after 30 s above 0.88 pu.</p>
</html>"));
end PerturbAndObserve;
