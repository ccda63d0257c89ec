within PVMPRT.Trackers;
block StepSize "Size of the next voltage step, by one of the three methods"
  extends Interfaces.Box;
  parameter Settings settings "Settings";
  parameter Integer method "1: fixed, 2: adaptive, 3: MPRT";
  parameter Real period(unit="s") "Time between steps";
  input Real power(unit="W") "Power of the array";
  input Real reference(unit="W") "Its reference";
  input Boolean held = false "This sample is left out";
  discrete output Real step(unit="V", start=0, fixed=true) "Size of the step";
protected
  Boolean started(start=false, fixed=true) "A sample has been taken";
  discrete Real p0(unit="W", start=0, fixed=true) "Power";
  discrete Real p1(unit="W", start=0, fixed=true) "One step earlier";
  discrete Real p2(unit="W", start=0, fixed=true) "Two steps earlier";
  discrete Real p3(unit="W", start=0, fixed=true) "Three steps earlier";
  discrete Real e0(unit="W", start=0, fixed=true) "Error";
  discrete Real e1(unit="W", start=0, fixed=true) "One step earlier";
  discrete Real e2(unit="W", start=0, fixed=true) "Two steps earlier";
  discrete Real e3(unit="W", start=0, fixed=true) "Three steps earlier";
  discrete Real average(unit="W", start=0, fixed=true) "Of the powers";
  Integer crossings(start=0, fixed=true) "Of the average, in a row";
  discrete Real share(unit="1", start=1, fixed=true) "Gain over kBase";
  Boolean overshoots(start=false, fixed=true) "The power is above its reference, and leaving it";
  discrete Real accumulator(unit="V", start=0, fixed=true) "Steps stored while the power climbed";
  discrete Real proportional(unit="V", start=0, fixed=true) "Step before the accumulator";
initial equation
  assert(method == 1 or settings.minStep <= settings.maxStep, "tracker needs minStep <= maxStep");
equation
  when sample(0, period) and not held then
    p0 = power;
    p1 = if pre(started) then pre(p0) else p0;
    p2 = if pre(started) then pre(p1) else p0;
    p3 = if pre(started) then pre(p2) else p0;
    e0 = abs(power - reference);
    e1 = if pre(started) then pre(e0) else e0;
    e2 = if pre(started) then pre(e1) else e0;
    e3 = if pre(started) then pre(e2) else e0;
    started = true;

    // Algorithm 1
    average = ((p0 + p1) + (p2 + p3))/4; // (9)
    crossings = if (p0 - average)*(p1 - average) > 0 then 0
      else min(pre(crossings) + 1, settings.maxCrossings);
    share = if method < 3 or power > reference - settings.tau1
        or abs(power - average) > settings.tau2 then 1
      elseif crossings < settings.maxCrossings then pre(share)
      else max(settings.cMin, (average/max(reference, 1e-9))^2); // (10)

    // Algorithm 2
    overshoots = method == 3 and e0 > e3 and power > reference; // (11)
    accumulator = if overshoots then pre(accumulator)
      elseif p0 > p1 and p1 > p2 then
        pre(accumulator) + settings.kAcc*settings.kBase*e0 // (12)
      else settings.resetRate*pre(accumulator);

    proportional = if e0 <= settings.steadyBand then settings.minStep
      elseif method == 1 then settings.transientStep else share*settings.kBase*e0; // (8)
    step = if method == 1 then proportional else
      min(max(proportional + (if overshoots then accumulator else 0), settings.minStep),
        settings.maxStep);
  end when;
  annotation(Documentation(info="<html>
<p>Method 1 has two sizes of step. Method 2 makes the step proportional to the error. Method 3
also lowers that gain while the array circles a maximum below the reference, and stores steps
while the power climbs, to spend them once it overshoots. Its windows are the paper's: four
powers and three errors.</p>
</html>"));
end StepSize;
