within PVMPRT.Examples;
model ThreePhaseCircuit "An inverter on a circuit of the Modelica Standard Library 4, with a fault"
  import Modelica.Electrical.Polyphase;
  model Adapter "Joins an inverter's terminal to three phases"
    parameter Real nominalFrequency(unit="Hz") = 60 "That of the inverter";
    Interfaces.ACPort ac "The inverter's side"
      annotation(Placement(transformation(extent={{-110,-10},{-90,10}})));
    Polyphase.Interfaces.PositivePlug plug(final m=3) "The phases, against the ground"
      annotation(Placement(transformation(extent={{90,-10},{110,10}})));
  protected
    Real angle[3](each unit="rad") = 2*Modelica.Constants.pi*(fill(nominalFrequency*time, 3)
      - {0, 1, 2}/3) "Of the frame, from each phase";
  equation
    plug.pin.v = ac.vd*cos(angle) - ac.vq*sin(angle);
    -1.5*ac.id = plug.pin.i*cos(angle);
    1.5*ac.iq = plug.pin.i*sin(angle);
    annotation(Documentation(info="<html>
<p>It holds the zero-sequence voltage at zero, as a grounded star with a delta behind it does.</p>
</html>"));
  end Adapter;
  Inverter inverter(irradiance=800, cellTemperature=318.15, vdcRef=480, qRef=0, vdcNoise=0,
    pRef=1e12, pAvailable=1e12, gridCode(voltageSupport(enabled=true))) "The paper's"
    annotation(Placement(transformation(extent={{-100,-20},{-80,0}})));
  Adapter adapter annotation(Placement(transformation(extent={{-80,10},{-60,30}})));
  Polyphase.Basic.Resistor resistor(R=fill(20, 3)) "Of the feeder"
    annotation(Placement(transformation(extent={{-30,10},{-10,30}})));
  Polyphase.Basic.Inductor inductor(L=fill(200/(2*Modelica.Constants.pi*60), 3)) "200 ohm"
    annotation(Placement(transformation(extent={{0,10},{20,30}})));
  Polyphase.Sources.CosineVoltage source(V=fill(22860*sqrt(2/3), 3), f=fill(60, 3)) "The grid"
    annotation(Placement(transformation(extent={{30,10},{50,30}})));
  Polyphase.Basic.VariableConductor fault(G=fill(if time > 0.2 and time < 0.4 then 0.005 else 0, 3))
    "200 ohm from each phase to the ground, for 0.2 s"
    annotation(Placement(transformation(extent={{-30,-30},{-10,-10}})));
  Polyphase.Basic.Star star annotation(Placement(transformation(extent={{60,-30},{80,-10}})));
  Modelica.Electrical.Analog.Basic.Ground ground
    annotation(Placement(transformation(extent={{80,-50},{100,-30}})));
  output Real pac(unit="W") = inverter.pac "Real power delivered";
  output Real qac(unit="var") = inverter.qac "Reactive power delivered";
  output Real vac(unit="1") = inverter.vac "Voltage at the terminal, per unit";
initial equation
  // The feeder starts in its steady state, with balanced currents at nominal speed.
  inductor.v = 200/sqrt(3)*([0, -1, 1; 1, 0, -1; -1, 1, 0]*inductor.i);
equation
  connect(inverter.ac, adapter.ac) annotation(Line(points={{-90,0},{-90,20},{-80,20}}));
  connect(adapter.plug, resistor.plug_p) annotation(Line(points={{-60,20},{-30,20}}));
  connect(resistor.plug_n, inductor.plug_p) annotation(Line(points={{-10,20},{0,20}}));
  connect(inductor.plug_n, source.plug_p) annotation(Line(points={{20,20},{30,20}}));
  connect(source.plug_n, star.plug_p) annotation(Line(points={{50,20},{60,20},{60,-20}}));
  connect(adapter.plug, fault.plug_p) annotation(Line(points={{-60,20},{-60,-20},{-30,-20}}));
  connect(fault.plug_n, star.plug_p) annotation(Line(points={{-10,-20},{60,-20}}));
  connect(star.pin_n, ground.p) annotation(Line(points={{80,-20},{90,-20},{90,-30}}));
  annotation(
    experiment(StopTime=0.8, Interval=0.0002, Tolerance=1e-6),
    Documentation(info="<html>
<p>This is the only class that needs the Standard Library. To join an inverter to a circuit of
your own, use <code>ThreePhaseCircuit.Adapter</code>. The circuit may be unbalanced, but the
inverter has no control of the negative sequence.</p>
</html>"));
end ThreePhaseCircuit;
