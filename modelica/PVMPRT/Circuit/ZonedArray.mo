within PVMPRT.Circuit;
model ZonedArray "Zones of strings in parallel, each with its own light, shade and ageing"
  extends PartialArray;
  parameter Integer zones(min=1) = 1 "Number of zones" annotation(Evaluate=true);
  parameter Real share[zones](each unit="1") "Each zone's share of the strings";
  parameter Real secondDiode[zones](each unit="A") "Saturation current of a second diode at 25 C";
  parameter Real bypassVoltage(unit="V") = 1.5 "Across a module whose bypass diodes conduct";
  Interfaces.RealInput irradiance[zones](each unit="W/m2") "On the modules that are not shaded"
    annotation(Placement(transformation(extent={{-120,60},{-100,80}})));
  Interfaces.RealInput shadedModules[zones](each unit="1") "In each string"
    annotation(Placement(transformation(extent={{-120,20},{-100,40}})));
  Interfaces.RealInput shade[zones](each unit="1") "Share of the light that those modules lose"
    annotation(Placement(transformation(extent={{-120,-20},{-100,0}})));
  Real junction[zones](each unit="V", each start=20*idealityVoltage, each nominal=30)
    "Mean junction voltage of a string's modules, were there no bypass diodes";
  Real gap[zones](each unit="V", each start=0, each nominal=300)
    "By which a lit module's junction voltage would then pass a shaded one's";
  Real bypassedJunction[zones](each unit="V", each start=20*idealityVoltage, each nominal=30)
    "Junction voltage of a lit module, were the shaded ones bypassed";
  Real stringCurrent[zones](each unit="A", each nominal=10) "Of each of the zone's strings";
protected
  constant Real parking(unit="Ohm") = 1000 "Any value gives the same current, and this one quickly";
  Real ceiling(unit="V") "Open-circuit voltage of a module in more light than it can get";
  Real I02[zones](each unit="A") "Saturation current of the second diode";
  Real shaded[zones](each unit="1") "Share of a string that is shaded";
  Real lit[zones](each unit="1") "Light on a lit module, over G0";
  Real dim[zones](each unit="1") "Light on a shaded module, over G0";
  Real even[zones](each unit="1") "Even light that gives a string the same open-circuit voltage";
  Real meanIL(unit="A") "Photocurrent in that light, over the zones";
  Real meanI02(unit="A") "I02, over the zones";
  Real bypassedVoltage[zones](each unit="V") "Across a lit module, were the shaded ones bypassed";
  Real bypassedCurrent[zones](each unit="A") "Of a string then";
  Real excess[zones](each unit="A") "Of that current, over the most that shaded modules carry";
  Real meanVoltage[zones](each unit="V") "Across the modules, were there no bypass diodes";
equation
  assert(abs(sum(share) - 1) < 1e-6, "The zones' shares must add up to 1");
  assert(dc.v > -1, "The array's voltage is reversed");
  ceiling = a*log(1 + 4*IL0/I0);
  for z in 1:zones loop
    assert(shadedModules[z] <= modulesInSeries + 1e-6,
      "A zone has more shaded modules than modulesInSeries");
    I02[z] = secondDiode[z]*sqrt(I0/saturationCurrent);
    // A bypass diode spans a third of a module. Less than that is a third in lighter shade.
    shaded[z] = max(shadedModules[z], 1/3)/modulesInSeries;
    lit[z] = irradiance[z]/G0;
    dim[z] = lit[z]*(1 - shade[z]*min(3*shadedModules[z], 1));
    even[z] = (lit[z] + I0/IL0)^(1 - shaded[z])*(dim[z] + I0/IL0)^shaded[z];

    bypassedVoltage[z] = min(ceiling,
      (dc.v/modulesInSeries + shaded[z]*bypassVoltage)/max(1 - shaded[z], 1e-6));
    (bypassedJunction[z] - bypassedVoltage[z])/seriesResistance = twoDiodeCurrent(
      bypassedJunction[z], lit[z], IL0, I0, I02[z], a, shuntResistance, ceiling + a);
    bypassedCurrent[z] = (bypassedJunction[z] - bypassedVoltage[z])/seriesResistance;

    // Once the shaded modules are surely bypassed, the other problem is parked at the ceiling.
    excess[z] = bypassedCurrent[z] - dim[z]*(IL0 + bypassVoltage/shuntResistance);
    meanVoltage[z] = min(ceiling, dc.v/modulesInSeries + parking*max(excess[z], 0));
    (junction[z] - meanVoltage[z])/seriesResistance = twoDiodeCurrent(
      junction[z] + shaded[z]*gap[z], lit[z], IL0, I0, I02[z], a, shuntResistance, ceiling + a);
    (junction[z] - meanVoltage[z])/seriesResistance = twoDiodeCurrent(
      junction[z] - (1 - shaded[z])*gap[z], dim[z], IL0, I0, I02[z], a, shuntResistance, ceiling + a);

    // A bypass diode carries no reverse current, so the factor rules such a current out.
    stringCurrent[z] = max((junction[z] - meanVoltage[z])/seriesResistance,
      min(bypassedCurrent[z], 100*bypassedCurrent[z]));
  end for;
  -dc.i = strings*max(share*stringCurrent, 0);
  shortCircuitCurrent = strings*IL0*(share*lit);
  // That of an even array in the mean light. The quadratic is of the two diodes' current.
  openCircuitVoltage = modulesInSeries*2*a*log(2*meanIL/(meanI02 + sqrt(meanI02^2 + 4*I0*meanIL)));
  meanIL = IL0*(share*even);
  meanI02 = share*I02;
  annotation(
    Icon(graphics={
      Polygon(points={{-60,-75},{-60,15},{45,-75}}, fillColor={20,30,60}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>All strings of a zone are alike. Each has lit modules and shaded ones in series, and ideal
bypass diodes keep a module above <code>-bypassVoltage</code>.</p>
<p>A string's current is worked out twice: with the shaded modules carrying it, and with them
bypassed. The larger is the true one. Neither problem has a switch, and the modules' curves are
concave, so Newton's method solves both from any start, however far the light has jumped.</p>
<p>A bright zone can drive current backwards through a dim one. One ideal blocking diode keeps the
current of the whole array from reversing.</p>
</html>"));
end ZonedArray;
