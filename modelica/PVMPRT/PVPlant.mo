within PVMPRT;
model PVPlant "Single-stage 500 kVA PV plant with grid-following control"
  extends Bases.PartialInverter;

  parameter Real shortCircuitRatio(unit="1", min=1, max=1e12) = 20
    "Short-circuit power of the grid over ratedPower" annotation(Dialog(group="Grid"));
  parameter Real gridXOverR(unit="1", min=0, max=1e6) = 10
    "Reactance over resistance of the grid" annotation(Dialog(group="Grid"));

  Interfaces.RealInput gridVoltage(unit="1", start=1, min=0, max=2)
    "Voltage of the grid's source, per unit"
    annotation(Placement(transformation(extent={{325,200},{335,210}}),
      iconTransformation(extent={{-110,-20},{-100,-10}})));
  Interfaces.RealInput gridFrequency(unit="Hz", start=60, min=30, max=90)
    "Frequency of the grid's source"
    annotation(Placement(transformation(extent={{325,230},{335,240}}),
      iconTransformation(extent={{-110,-35},{-100,-25}})));
  Interfaces.RealInput gridPhase(unit="rad", start=0, min=-1000, max=1000)
    "Shift of the phase of the grid's source"
    annotation(Placement(transformation(extent={{325,215},{335,225}}),
      iconTransformation(extent={{-110,-51},{-100,-41}})));

  Circuit.Grid grid(
    final ratedPower=ratedPower,
    final highVoltage=highVoltage,
    final shortCircuitRatio=shortCircuitRatio,
    final gridXOverR=gridXOverR,
    final nominalFrequency=nominalFrequency,
    final slewD=(der(transformer.p.id) - pll.slip*transformer.p.iq)*acVoltage/highVoltage,
    final slewQ=(der(transformer.p.iq) + pll.slip*transformer.p.id)*acVoltage/highVoltage) "Grid"
    annotation(Placement(transformation(extent={{350,120},{410,180}})));
equation
  gridVoltageGuess = gridVoltage;
  connect(gridVoltage, grid.voltage)
    annotation(Line(points={{330,205},{365,205},{365,183}}, color={0,0,127}));
  connect(gridFrequency, grid.frequency)
    annotation(Line(points={{330,235},{395,235},{395,183}}, color={0,0,127}));
  connect(gridPhase, grid.phase)
    annotation(Line(points={{330,220},{380,220},{380,183}}, color={0,0,127}));
  connect(gridSensor.n, grid.ac)
    annotation(Line(points={{320,150},{350,150}}, color={0,120,0}, thickness=0.5));
  connect(pll.angle, phases.angle)
    annotation(Line(points={{313,-35},{330,-35},{330,-145},{347,-145}}, color={0,0,127}));
  connect(pll.omega, grid.omega)
    annotation(Line(points={{313,-17},{380,-17},{380,117}}, color={0,0,127}));
  annotation(
    experiment(StopTime=1, Interval=0.001, Tolerance=1e-6),
    Icon(graphics={Text(extent={{-80,40},{80,-40}}, textString="PV plant")}),
    Documentation(info="<html>
<p>A PV array feeds the grid through a dc link, an averaged two-level converter, an L filter and
a transformer. The inverter holds the dc link at <code>vdcRef</code>, which sets the array's
power, and delivers <code>qRef</code>. The defaults are Table I of Paduani, Song, Xu and Lu,
<i>Maximum Power Reference Tracking Algorithm for Power Curtailment of Photovoltaic
Systems</i>.</p>
<p>The plant starts at rest at its initial inputs. The dc link stays above <code>vdcRef</code>
where the array would give more than the current limit lets through, and where modulation needs
more. At night the converter holds the dc link from the grid, and a blocking diode keeps power
out of the array.</p>
<p>The plant rides through a fault: below 0.6 pu it withdraws its current, and takes it up
again as the voltage returns. <code>gridCode.voltageSupport</code> has it deliver reactive
current meanwhile. For the same plant without its grid, see <code>Inverter</code>.</p>
<p>The grid code is off until a function of <code>gridCode</code> is enabled. It then sets the
reactive power and trips the plant, and <code>pAsked</code> tells whoever sets <code>vdcRef</code>
what power to track.</p>
<p>The model is balanced and has no switching. For a 50 Hz
grid, set both <code>nominalFrequency</code> and <code>gridFrequency</code>.</p>
</html>"));
end PVPlant;
