within PVMPRT.GridCode;
block Supervisor "Joins the grid code's functions into the power that they ask for"
  extends Interfaces.Box;
  parameter Settings.Profile settings "Settings";
  parameter Real ratedPower(unit="V.A") "Rating of the inverter, and base power";
  parameter Real nominalFrequency(unit="Hz") "Nominal grid frequency";
  parameter Real resistance(unit="1") = 0 "Between the converter and the grid, per unit";
  parameter Boolean hasSupport = false "The plant has a VoltageSupport, which obeys the settings";
  final parameter Boolean setsReactive = settings.voltVar.enabled or settings.powerFactor.enabled
    "A function takes the place of qRef";
  final parameter Boolean reactiveFirst = settings.capability.priority == 2
    or settings.capability.priority == 0 and setsReactive "Reactive power has priority";
  Interfaces.RealInput pRef(unit="W") "The operator's reference for the array's power"
    annotation(Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput pAvailable(unit="W") "Estimate of the array's maximum power"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealInput qRef(unit="var") "The operator's reference for reactive power"
    annotation(Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealInput ppv(unit="W") "Power of the array"
    annotation(Placement(transformation(origin={-60,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.RealInput pac(unit="W") "Real power delivered to the grid"
    annotation(Placement(transformation(origin={-20,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.RealInput vac(unit="1") "Voltage at the point of connection, per unit"
    annotation(Placement(transformation(origin={20,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.RealInput frequency(unit="Hz") "Frequency seen by the PLL"
    annotation(Placement(transformation(origin={60,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  input Real ridingThrough(unit="1") = 0 "1 while a disturbance of the grid sets the power";
  input Real locked(unit="1") = 1 "Falls to 0 where the PLL may have no grid to follow";
  Interfaces.RealOutput pAsked(unit="W") "Power asked of the array"
    annotation(Placement(transformation(extent={{100,70},{120,90}})));
  Interfaces.RealOutput inService(unit="1") "1, or 0 while tripped"
    annotation(Placement(transformation(extent={{100,30},{120,50}})));
  Interfaces.RealOutput permit(unit="1") "1, or 0 while no current may flow"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput ceiling(unit="1") "Most current on the d axis"
    annotation(Placement(transformation(extent={{100,-50},{120,-30}})));
  Interfaces.RealOutput qAsked(unit="var") "Reactive power asked for"
    annotation(Placement(transformation(extent={{100,-90},{120,-70}})));
  discrete output Real pResponse(unit="W", start=0, fixed=true) "Change that the droop asks for";
  discrete output Real pLimit(unit="W", start=1e12, fixed=true)
    "Most power of the array that the functions other than the droop allow";
protected
  constant Real unlimited = 1e12 "More than any power or current";
  parameter Boolean on = setsReactive or settings.droop.enabled or settings.voltWatt.enabled
    or settings.trip.enabled "Some function is enabled";
  parameter Real period(unit="s") = if on then 0.01 else 1e9 "Time between samples";
  parameter Real tangent(unit="1") = (if settings.powerFactor.absorbing then -1 else 1)
    *sqrt(1/settings.powerFactor.value^2 - 1) "Reactive over real power at the power factor";

  Timer calm(period=period, duration=0.3, u=min(vac - 0.88, 1.1 - vac)) "Time at a normal voltage";
  Boolean inFault(start=false, fixed=true) "The power is the fault's, and not the plant's choice";
  Lag power(period=period, responseTime=0.2, hold=inFault, u=pac/ratedPower) "Real power delivered";
  Lag loss(period=period, responseTime=0.2, hold=inFault, u=max(ppv - pac, 0)/ratedPower)
    "On the way there";
  Trip trip(period=period, settings=settings.trip, voltage=vac,
    deviation=if noEvent(locked > 0.05) then frequency - nominalFrequency else 0) "Trips";
  EnterService service(period=period, settings=settings.enterService, voltage=vac,
    deviation=trip.deviation, trip=trip.due) "Return after a trip";
  VoltWatt voltWatt(period=period, settings=settings.voltWatt, voltage=vac) "Volt-watt";
  FrequencyDroop droop(period=period, settings=settings.droop, nominalFrequency=nominalFrequency,
    voltage=vac, deviation=trip.deviation, power=max(power.y, 0), normal=normal,
    available=available, inService=service.inService) "Frequency droop";
  VoltVar voltVar(period=period, settings=settings.voltVar, voltage=vac) "Volt-var";
  Lag powerFactor(period=period, responseTime=settings.powerFactor.responseTime,
    u=tangent*max(power.y, 0)) "Constant power factor";

  discrete Real available(unit="1", start=0, fixed=true) "Most real power that the sun allows";
  discrete Real allowed(unit="1", start=1, fixed=true) "Most that the voltage allows";
  discrete Real normal(unit="1", start=0, fixed=true) "Real power without the droop";
  discrete Real riding(unit="1", start=0, fixed=true) "Real power of a droop on the schedule";
  discrete Real drooped(unit="1", start=0, fixed=true) "Real power that the droop asks for";
  discrete Real limit(unit="1", start=1, fixed=true) "Most real power that the functions allow";
  discrete Real expected(unit="1", start=0, fixed=true) "Real power with the droop";
  discrete Real capability(unit="1", start=0, fixed=true) "Most reactive power at that power";
  discrete Real room(unit="1", start=0, fixed=true) "Most reactive power within the rating too";
  discrete Real q(unit="1", start=0, fixed=true) "Reactive power";
  discrete Real bound(unit="1", start=1, fixed=true) "Most real power, the droop aside";
  discrete Real most(unit="W", start=unlimited, fixed=true) "Most power of the array";
  discrete Real softStart(unit="1", start=unlimited, fixed=true) "Most current on the d axis";
initial equation
  assert(hasSupport or not settings.voltageSupport.enabled,
    "gridCode.voltageSupport is enabled, but this plant has none: extend PVPlant or Inverter");
  assert(time >= 0 or period > 1, "gridCode cannot start before time zero, where its samples do");
  assert(not (settings.voltVar.enabled and settings.powerFactor.enabled),
    "gridCode.voltVar and gridCode.powerFactor both set the reactive power: enable one");
  assert(not settings.voltVar.enabled
    or max(settings.voltVar.q1, -settings.voltVar.q4) <= settings.capability.reactivePower,
    "gridCode.voltVar asks for more than gridCode.capability.reactivePower");
  assert(not (settings.trip.enabled and settings.enterService.enabled)
    or settings.trip.underVoltage1 <= settings.enterService.lowVoltage
    and settings.enterService.highVoltage <= settings.trip.overVoltage1
    and settings.enterService.underFrequency <= settings.trip.underFrequency1
    and settings.enterService.overFrequency <= settings.trip.overFrequency1,
    "the range of gridCode.enterService must lie within level 1 of gridCode.trip");
equation
  when sample(0, period) then
    assert(not (setsReactive and abs(qRef) > 0),
      "qRef must be zero while gridCode.voltVar or gridCode.powerFactor is enabled");

    inFault = ridingThrough > 0.5 and not calm.expired;
    available = pAvailable/ratedPower - loss.y;
    allowed = if settings.voltWatt.enabled then voltWatt.y else 1;
    normal = max(min(min(available, pRef/ratedPower - loss.y), min(allowed, service.ramp)), 0);
    // The schedule is the array's, so the droop's change must bring its own loss with it.
    riding = max(min(droop.y + resistance*(droop.y^2 - normal^2), max(available, droop.y)), 0);
    // A call for more power must not lower the reference to an estimate that may be too low.
    drooped = if not settings.droop.onSchedule then droop.y
      elseif droop.y < normal - 0.001 then riding
      else max(riding, min(pRef/ratedPower - loss.y, service.ramp));
    limit = min(allowed, if droop.active then drooped else service.ramp);
    expected = if droop.active then min(limit, available) else normal;

    capability = settings.capability.reactivePower*(
      if not settings.capability.reducedAtLowPower then 1
      elseif expected < 0.05 then 0 else min(expected/0.2, 1));
    room = if reactiveFirst then capability else min(capability, sqrt(max(1 - power.y^2, 0)));
    q = if setsReactive then
      min(max(if settings.voltVar.enabled then voltVar.y else powerFactor.y, -room), room)
      else qRef/ratedPower;

    bound = min(min(allowed, if droop.active then 1 else service.ramp),
      if reactiveFirst then sqrt(max(1 - q^2, 0)) else 1);
    // The loss at that power, and not at the present one.
    pLimit = if not on then unlimited elseif not service.inService then 0
      else ratedPower*(bound + max(loss.y + resistance*(bound^2 - power.y^2), 0));
    most = if droop.active then min(pLimit, ratedPower*(loss.y + drooped)) else pLimit;
    pResponse = if droop.event <> 0 and service.inService
      then most - ratedPower*(loss.y + droop.before) else 0;
    softStart = if service.ramp < 1 then limit/max(vac, 0.5) + 0.02 else unlimited;
  end when;
  pAsked = if droop.active then most else min(pRef, most);
  qAsked = if setsReactive then ratedPower*q else qRef;
  inService = if service.inService then 1 else 0;
  // These move vac at once, so they wait until it has been sampled.
  permit = if pre(service.inService) and not pre(trip.paused) then 1 else 0;
  ceiling = pre(softStart);
  annotation(
    Icon(graphics={
      Text(extent={{-80,25},{80,-25}}, textString="1547")}),
    Documentation(info="<html>
<p>The functions speak of the point of connection, and a tracker of the array. So
<code>pAsked</code> includes the loss between the two, as measured. It is a request: only a
tracker that moves the dc voltage fulfils it. Reactive power and trips need no tracker.</p>
<p>A trip outranks volt-watt, which outranks the droop, which outranks <code>pRef</code> and the
ramp. During the ramp, <code>ceiling</code> keeps the current at most 2% above what is asked,
wherever the tracker has left the dc-voltage reference.</p>
<p>With every function off there are no samples after the first, and <code>pAsked</code> and
<code>qAsked</code> equal <code>pRef</code> and <code>qRef</code>.</p>
</html>"));
end Supervisor;
