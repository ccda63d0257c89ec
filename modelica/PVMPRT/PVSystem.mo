within PVMPRT;
model PVSystem "Single-stage 500 kVA PV plant that tracks a power reference"
  extends PVPlant(break vdcRef, pRef(start=300e3));
  parameter Integer method(min=1, max=3) = 3 "The paper's method, 1: fixed, 2: adaptive, 3: MPRT"
    annotation(Dialog(group="Tracker"));
  parameter Real controlPeriod(unit="s", min=0.001, max=100) = 0.2
    "Time between the tracker's steps"
    annotation(Dialog(group="Tracker"));
  parameter Trackers.Settings tracker "Settings of the tracker"
    annotation(Dialog(group="Tracker"));
  Real command(unit="V") = tracking.vdcRef "The tracker's reference of the dc-link voltage";
  Trackers.PerturbAndObserve tracking(
    final settings=tracker,
    final method=method,
    final period=controlPeriod,
    final ratedPower=ratedPower,
    final dcVoltageBase=dcVoltageBase,
    final acVoltage=acVoltage,
    final darkCurrent=0.015*photocurrent*strings,
    ridingThrough=ridingThrough,
    vac=vac) "Tracker"
    annotation(Placement(transformation(extent={{-390,40},{-330,100}})));
initial equation
  assert(time >= 0, "PVSystem cannot start before time zero, where its tracker does");
equation
  tracking.voltage = vdc;
  tracking.current = ipv;
  tracking.reference = pAsked;
  connect(tracking.vdcRef, voltageFloor.u);
  annotation(
    experiment(StopTime=10, Interval=0.02, Tolerance=1e-6),
    Documentation(info="<html>
<p><code>PVPlant</code> with its loop closed. A tracker takes the place of the input
<code>vdcRef</code>, so that the array's power follows <code>pRef</code>, or what the grid code makes of
it. The tracker measures without noise.</p>
<p>The plant starts at rest at <code>tracker.startVoltage</code>, and takes a few steps to reach
its reference. Removing an inherited input with <code>break</code> needs Modelica 3.6.</p>
</html>"));
end PVSystem;
