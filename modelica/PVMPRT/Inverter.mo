within PVMPRT;
model Inverter "The array, the inverter and its transformer, with a terminal in place of the grid"
  extends Bases.PartialInverter;
  Interfaces.ACPort ac "High-voltage terminal, in the frame at nominal speed"
    annotation(Placement(transformation(extent={{435,145},{445,155}}),
      iconTransformation(extent={{-10,90},{10,110}})));
  Circuit.Frame frame(
    final nominalFrequency=nominalFrequency,
    final lineVoltage=highVoltage) "From the PLL's frame to the terminal's"
    annotation(Placement(transformation(extent={{350,120},{410,180}})));
equation
  gridVoltageGuess = 1;
  phases.angle = frame.angle;
  connect(gridSensor.n, frame.p)
    annotation(Line(points={{320,150},{350,150}}, color={0,120,0}, thickness=0.5));
  connect(frame.n, ac)
    annotation(Line(points={{410,150},{440,150}}, color={0,120,0}, thickness=0.5));
  connect(pll.omega, frame.omega)
    annotation(Line(points={{313,-17},{380,-17},{380,117}}, color={0,0,127}));
  annotation(
    Icon(graphics={Text(extent={{-80,40},{80,-40}}, textString="Inverter")}),
    Documentation(info="<html>
<p>It has the parameters, inputs and outputs of <code>PVPlant</code>, but for those of the grid.
Its terminal is in a frame that all inverters share, so it can be joined to others and to a
<code>Circuit.Network</code>. Phase a has the voltage vd cos(w t) - vq sin(w t), where w is the
nominal speed. The inverter starts at rest if the bus starts at nominal frequency.</p>
<p>The transformer's core is the only path across the terminal. With an inductance outside, it
has a time constant of microseconds, so a variable-step solver suits such a circuit best.</p>
</html>"));
end Inverter;
