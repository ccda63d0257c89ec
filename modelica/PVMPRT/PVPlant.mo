within PVMPRT;
model PVPlant "Single-stage 500 kVA PV plant with grid-following control"
  extends Interfaces.Box;

  parameter Real photocurrent(unit="A", min=0.001, max=1000) = 8.882007
    "Photocurrent at 1000 W/m2 and 25 C" annotation(Dialog(group="Module"));
  parameter Real saturationCurrent(unit="A", min=1e-30, max=0.01) = 1.216203e-10
    "Diode saturation current at 25 C" annotation(Dialog(group="Module"));
  parameter Real seriesResistance(unit="Ohm", min=1e-5, max=1000) = 0.321434
    "Series resistance" annotation(Dialog(group="Module"));
  parameter Real shuntResistance(unit="Ohm", min=0.1, max=1e12) = 237.464966
    "Shunt resistance at 1000 W/m2" annotation(Dialog(group="Module"));
  parameter Real idealityVoltage(unit="V", min=0.01, max=100) = 1.488217
    "Ideality factor x cells x thermal voltage at 25 C" annotation(Dialog(group="Module"));
  parameter Real temperatureCoefficient(unit="A/K", min=-1, max=1) = 0.003459
    "Rise of the short-circuit current with temperature" annotation(Dialog(group="Module"));
  parameter Real adjust(unit="%", min=-1000, max=1000) = 11.442953
    "CEC correction of the temperature coefficient" annotation(Dialog(group="Module"));

  parameter Real modulesInSeries(unit="1", min=1, max=1000) = 16
    "Modules in each string" annotation(Dialog(group="Array"));
  parameter Real strings(unit="1", min=1, max=1e7) = 153
    "Strings in parallel" annotation(Dialog(group="Array"));
  parameter Integer zones(min=0) = 0
    "Groups of strings with their own light and shade; 0 for an even array"
    annotation(Evaluate=true, Dialog(group="Array"));
  parameter Real zoneShare[zones](each unit="1", each min=0, each max=1) =
    fill(1/max(zones, 1), zones) "The zone's share of the strings" annotation(Dialog(group="Array"));
  parameter Real zoneSecondDiode[zones](each unit="A", each min=0, each max=1) = zeros(zones)
    "Saturation current at 25 C of a second diode" annotation(Dialog(group="Array"));

  parameter Real ratedPower(unit="V.A", min=100, max=1e10) = 500e3
    "Rating of the inverter, and base power" annotation(Dialog(group="Inverter"));
  parameter Real nominalFrequency(unit="Hz", min=40, max=70) = 60
    "Nominal grid frequency" annotation(Dialog(group="Inverter"));
  parameter Real acVoltage(unit="V", min=10, max=1e5) = 200
    "Nominal line voltage (rms) of the inverter" annotation(Dialog(group="Inverter"));
  parameter Real filterInductance(unit="H", min=1e-9, max=10) = 100e-6
    "Filter inductance in each phase" annotation(Dialog(group="Inverter"));
  parameter Real filterResistance(unit="Ohm", min=0, max=1000) = 3e-3
    "Filter resistance in each phase" annotation(Dialog(group="Inverter"));
  parameter Real dcCapacitance(unit="F", min=1e-7, max=1e4) = 5e-3
    "Capacitance of the dc link" annotation(Dialog(group="Inverter"));
  parameter Real currentLimit(unit="1", min=0.01, max=3) = 1
    "Largest current reference, per unit" annotation(Dialog(group="Inverter"));
  parameter Real modulationLimit(unit="1", min=0.5, max=1.3) = 1
    "Largest modulation index" annotation(Dialog(group="Inverter"));

  parameter Real dcVoltageBase(unit="V", min=10, max=1e5) = 481.6
    "Base of the dc-voltage gains" annotation(Dialog(group="Control"));
  parameter Real kpVdc(unit="1", min=0.001, max=1000) = 1
    "Proportional gain of the dc-voltage control" annotation(Dialog(group="Control"));
  parameter Real kiVdc(unit="1/s", min=0.001, max=1e6) = 250
    "Integral gain of the dc-voltage control" annotation(Dialog(group="Control"));
  parameter Real feedForwardShare(unit="1", min=0, max=1) = 0.5
    "Share of the array's power fed forward" annotation(Dialog(group="Control"));
  parameter Real kpCurrent(unit="1", min=0.001, max=1000) = 0.7
    "Proportional gain of the current control" annotation(Dialog(group="Control"));
  parameter Real kiCurrent(unit="1/s", min=0.001, max=1e6) = 50
    "Integral gain of the current control" annotation(Dialog(group="Control"));
  parameter Real kpPll(unit="rad/s", min=0.001, max=1e5) = 180
    "Proportional gain of the PLL" annotation(Dialog(group="Control"));
  parameter Real kiPll(unit="rad/s2", min=0.001, max=1e8) = 3200
    "Integral gain of the PLL" annotation(Dialog(group="Control"));
  parameter Real kiReactive(unit="1/s", min=0.001, max=1e5) = 50
    "Integral gain of the reactive power control" annotation(Dialog(group="Control"));
  parameter Real voltageFilterTime(unit="s", min=1e-6, max=0.1) = 2e-4
    "Time constant of the ac voltage measurement" annotation(Dialog(group="Control"));

  parameter Real transformerPower(unit="V.A", min=100, max=1e10) = 500e3
    "Rating of the transformer" annotation(Dialog(group="Transformer"));
  parameter Real highVoltage(unit="V", min=10, max=2e6) = 22860
    "Nominal line voltage (rms) of the grid" annotation(Dialog(group="Transformer"));
  parameter Real leakageReactance(unit="1", min=0, max=1) = 0.06
    "Leakage reactance, per unit" annotation(Dialog(group="Transformer"));
  parameter Real windingResistance(unit="1", min=0, max=1) = 0.0024
    "Resistance of both windings, per unit" annotation(Dialog(group="Transformer"));
  parameter Real magnetizingReactance(unit="1", min=1, max=1e12) = 200
    "Magnetising reactance, per unit" annotation(Dialog(group="Transformer"));
  parameter Real coreResistance(unit="1", min=1, max=1e12) = 200
    "Core-loss resistance, per unit" annotation(Dialog(group="Transformer"));

  parameter Real shortCircuitRatio(unit="1", min=1, max=1e12) = 20
    "Short-circuit power of the grid over ratedPower" annotation(Dialog(group="Grid"));
  parameter Real gridXOverR(unit="1", min=0, max=1e6) = 10
    "Reactance over resistance of the grid" annotation(Dialog(group="Grid"));

  parameter GridCode.Settings.Profile gridCode "What the plant does for the grid; all off by default"
    annotation(Dialog(group="Grid"));

  Interfaces.RealInput irradiance(unit="W/m2", start=800, min=0, max=3000)
    "Irradiance on the modules"
    annotation(Placement(transformation(extent={{-328,122},{-312,138}}),
      iconTransformation(extent={{-112,84},{-100,96}})));
  Interfaces.RealInput zoneIrradiance[zones](each unit="W/m2", each start=800, each min=0,
    each max=3000) "Irradiance on the zone, in place of irradiance";
  Interfaces.RealInput zoneShadedModules[zones](each unit="1", each start=0, each min=0,
    each max=1000) "Shaded modules in each of the zone's strings";
  Interfaces.RealInput zoneShade[zones](each unit="1", each start=0, each min=0, each max=1)
    "Share of the light that those modules lose";
  Interfaces.RealInput cellTemperature(unit="K", start=318.15, min=173.15, max=423.15)
    "Cell temperature"
    annotation(Placement(transformation(extent={{-328,102},{-312,118}}),
      iconTransformation(extent={{-112,48},{-100,60}})));
  Interfaces.RealInput vdcRef(unit="V", start=480, min=0, max=1e5)
    "Reference of the dc-link voltage"
    annotation(Placement(transformation(extent={{-328,-36},{-312,-20}}),
      iconTransformation(extent={{-112,12},{-100,24}})));
  Interfaces.RealInput qRef(unit="var", start=0, min=-1e10, max=1e10)
    "Reference of qac"
    annotation(Placement(transformation(extent={{-328,-138},{-312,-122}}),
      iconTransformation(extent={{-112,-24},{-100,-12}})));
  Interfaces.RealInput gridVoltage(unit="1", start=1, min=0, max=2)
    "Voltage of the grid's source, per unit"
    annotation(Placement(transformation(extent={{-328,162},{-312,178}}),
      iconTransformation(extent={{-112,-60},{-100,-48}})));
  Interfaces.RealInput gridFrequency(unit="Hz", start=60, min=30, max=90)
    "Frequency of the grid's source"
    annotation(Placement(transformation(extent={{-328,182},{-312,198}}),
      iconTransformation(extent={{-112,-96},{-100,-84}})));
  Interfaces.RealInput gridPhase(unit="rad", start=0, min=-1000, max=1000)
    "Shift of the phase of the grid's source"
    annotation(Placement(transformation(extent={{-328,182},{-312,198}}),
      iconTransformation(extent={{-112,-96},{-100,-84}})));
  Interfaces.RealInput vdcNoise(unit="V", start=0, min=-1e5, max=1e5)
    "Error in the voltage that the dc-voltage control measures";
  Interfaces.RealInput pRef(unit="W", start=1e12, min=0, max=1e12)
    "The operator's reference for the array's power";
  Interfaces.RealInput pAvailable(unit="W", start=1e12, min=0, max=1e12)
    "Estimate of the array's maximum power, up to which the droop may go";
  Interfaces.RealOutput vdc(unit="V")
    "Voltage of the dc link and the array"
    annotation(Placement(transformation(extent={{372,132},{388,148}}),
      iconTransformation(extent={{100,84},{112,96}})));
  Interfaces.RealOutput ipv(unit="A", min=0)
    "Current of the array"
    annotation(Placement(transformation(extent={{372,110},{388,126}}),
      iconTransformation(extent={{100,70},{112,82}})));
  Interfaces.RealOutput ppv(unit="W")
    "Power of the array"
    annotation(Placement(transformation(extent={{372,88},{388,104}}),
      iconTransformation(extent={{100,56},{112,68}})));
  Interfaces.RealOutput pac(unit="W")
    "Real power delivered to the grid"
    annotation(Placement(transformation(extent={{372,66},{388,82}}),
      iconTransformation(extent={{100,42},{112,54}})));
  Interfaces.RealOutput qac(unit="var")
    "Reactive power delivered to the grid"
    annotation(Placement(transformation(extent={{372,44},{388,60}}),
      iconTransformation(extent={{100,29},{112,41}})));
  Interfaces.RealOutput vac(unit="1", min=0)
    "Voltage at the point of connection, per unit"
    annotation(Placement(transformation(extent={{372,22},{388,38}}),
      iconTransformation(extent={{100,15},{112,27}})));
  Interfaces.RealOutput igrid(unit="A", min=0)
    "Line current (rms) at the point of connection"
    annotation(Placement(transformation(extent={{372,0},{388,16}}),
      iconTransformation(extent={{100,1},{112,13}})));
  Interfaces.RealOutput frequency(unit="Hz")
    "Frequency seen by the PLL"
    annotation(Placement(transformation(extent={{372,-22},{388,-6}}),
      iconTransformation(extent={{100,-13},{112,-1}})));
  Interfaces.RealOutput id(unit="1")
    "Converter current on the d axis, per unit"
    annotation(Placement(transformation(extent={{372,-44},{388,-28}}),
      iconTransformation(extent={{100,-27},{112,-15}})));
  Interfaces.RealOutput iq(unit="1")
    "Converter current on the q axis, per unit"
    annotation(Placement(transformation(extent={{372,-66},{388,-50}}),
      iconTransformation(extent={{100,-41},{112,-29}})));
  Interfaces.RealOutput modulationIndex(unit="1", min=0)
    "Magnitude of the modulation"
    annotation(Placement(transformation(extent={{372,-88},{388,-72}}),
      iconTransformation(extent={{100,-54},{112,-42}})));
  Interfaces.RealOutput ia(unit="A")
    "Converter current in phase a"
    annotation(Placement(transformation(extent={{372,-116},{388,-100}}),
      iconTransformation(extent={{100,-68},{112,-56}})));
  Interfaces.RealOutput ib(unit="A")
    "Converter current in phase b"
    annotation(Placement(transformation(extent={{372,-138},{388,-122}}),
      iconTransformation(extent={{100,-82},{112,-70}})));
  Interfaces.RealOutput ic(unit="A")
    "Converter current in phase c"
    annotation(Placement(transformation(extent={{372,-160},{388,-144}}),
      iconTransformation(extent={{100,-96},{112,-84}})));
  Interfaces.RealOutput pAsked(unit="W", min=0)
    "Power that the grid code asks of the array; pRef when it is off";
  Interfaces.RealOutput inService(unit="1", min=0, max=1)
    "1, or 0 from a trip until the return to service";

  Circuit.PVArray pvArray(
    final photocurrent=photocurrent,
    final saturationCurrent=saturationCurrent,
    final seriesResistance=seriesResistance,
    final shuntResistance=shuntResistance,
    final idealityVoltage=idealityVoltage,
    final temperatureCoefficient=temperatureCoefficient,
    final adjust=adjust,
    final modulesInSeries=modulesInSeries,
    final strings=strings) if zones == 0 "PV array in even light"
    annotation(Placement(transformation(extent={{-260,100},{-220,140}})));
  Circuit.ZonedArray zonedArray(
    final photocurrent=photocurrent,
    final saturationCurrent=saturationCurrent,
    final seriesResistance=seriesResistance,
    final shuntResistance=shuntResistance,
    final idealityVoltage=idealityVoltage,
    final temperatureCoefficient=temperatureCoefficient,
    final adjust=adjust,
    final modulesInSeries=modulesInSeries,
    final strings=strings,
    final zones=zones,
    final share=zoneShare,
    final secondDiode=zoneSecondDiode) if zones > 0 "PV array in uneven light";
  Sensors.DCSensor dcSensor "Measures the array"
    annotation(Placement(transformation(extent={{-190,100},{-150,140}})));
  Circuit.DCLink dcLink(
    final dcCapacitance=dcCapacitance,
    final highestVoltage=3*max(dcVoltageBase, 20*idealityVoltage*modulesInSeries),
    final startVoltage=dcVoltageBase) "Dc link"
    annotation(Placement(transformation(extent={{-130,60},{-90,100}})));
  Circuit.Converter converter(
    final modulationLimit=modulationLimit) "Converter"
    annotation(Placement(transformation(extent={{-60,100},{-20,140}})));
  Circuit.Filter filter(
    final filterInductance=filterInductance,
    final filterResistance=filterResistance) "Output filter"
    annotation(Placement(transformation(extent={{10,100},{50,140}})));
  Sensors.ACSensor inverterSensor(
    final ratedPower=ratedPower,
    final lineVoltage=acVoltage) "Measures after the filter"
    annotation(Placement(transformation(extent={{80,100},{120,140}})));
  Circuit.Transformer transformer(
    final transformerPower=transformerPower,
    final nominalFrequency=nominalFrequency,
    final acVoltage=acVoltage,
    final highVoltage=highVoltage,
    final leakageReactance=leakageReactance,
    final windingResistance=windingResistance,
    final magnetizingReactance=magnetizingReactance,
    final coreResistance=coreResistance) "Transformer"
    annotation(Placement(transformation(extent={{150,100},{190,140}})));
  Sensors.ACSensor gridSensor(
    final ratedPower=ratedPower,
    final lineVoltage=highVoltage) "Measures at the point of connection"
    annotation(Placement(transformation(extent={{220,100},{260,140}})));
  Circuit.Grid grid(
    final ratedPower=ratedPower,
    final highVoltage=highVoltage,
    final shortCircuitRatio=shortCircuitRatio,
    final gridXOverR=gridXOverR) "Grid"
    annotation(Placement(transformation(extent={{290,100},{330,140}})));
  Controls.VoltageFloor voltageFloor(
    final modulationLimit=modulationLimit,
    final acVoltage=acVoltage,
    final dcVoltageBase=dcVoltageBase,
    guess=if noEvent(offered^2 + qRef^2 > passed^2) then 0.99*openCircuitVoltage else 0) "Lower limit of vdcRef"
    annotation(Placement(transformation(extent={{-260,-60},{-220,-20}})));
  Controls.DCVoltageControl dcControl(
    final ratedPower=ratedPower,
    final dcVoltageBase=dcVoltageBase,
    final kpVdc=kpVdc,
    final kiVdc=kiVdc,
    final feedForwardShare=feedForwardShare) "Dc-voltage control"
    annotation(Placement(transformation(extent={{-190,-60},{-150,-20}})));
  Controls.ReactivePowerControl reactiveControl(
    final ratedPower=ratedPower,
    final kiReactive=kiReactive) "Reactive power control"
    annotation(Placement(transformation(extent={{-190,-150},{-150,-110}})));
  Controls.CurrentLimit limit(
    final reactiveFirst=supervisor.reactiveFirst,
    final currentLimit=currentLimit) "Current limit"
    annotation(Placement(transformation(extent={{-120,-70},{-80,-30}})));
  Controls.CurrentControl currentControl(
    final ratedPower=ratedPower,
    final acVoltage=acVoltage,
    final filterInductance=filterInductance,
    final filterResistance=filterResistance,
    final kpCurrent=kpCurrent,
    final kiCurrent=kiCurrent) "Current control"
    annotation(Placement(transformation(extent={{-50,-70},{-10,-30}})));
  Controls.VoltageFilter voltageFilter(
    final voltageFilterTime=voltageFilterTime) "Voltage measurement"
    annotation(Placement(transformation(extent={{130,-70},{170,-30}})));
  Controls.PLL pll(
    final nominalFrequency=nominalFrequency,
    final kpPll=kpPll,
    final kiPll=kiPll) "PLL"
    annotation(Placement(transformation(extent={{200,-70},{240,-30}})));
  Controls.RideThrough rideThrough;
  GridCode.Supervisor supervisor(
    final settings=gridCode,
    final ratedPower=ratedPower,
    final nominalFrequency=nominalFrequency) "Grid code";
  Sensors.PhaseCurrents phases(
    final ratedPower=ratedPower,
    final acVoltage=acVoltage) "Phase currents"
    annotation(Placement(transformation(extent={{290,-150},{330,-110}})));
protected
  Interfaces.RealOutput shortCircuitCurrent(unit="A") "Of the array in use, roughly";
  Interfaces.RealOutput openCircuitVoltage(unit="V") "Of the array in use, roughly";
  // Where the limit may bind, the search for the steady state starts from open circuit.
  Real offered(unit="W") = max(vdcRef, 1.95*acVoltage*gridVoltage)*shortCircuitCurrent
    "Upper bound of the array's power at the reference";
  Real passed(unit="W") = 1.02*gridVoltage*currentLimit*ratedPower
    "Dc power at the current limit, roughly";
equation
  connect(voltageFilter.y, voltageFloor.v);
  vdc = dcSensor.v;
  ipv = dcSensor.i;
  ppv = dcSensor.power;
  pac = gridSensor.realPower;
  qac = gridSensor.reactivePower;
  vac = gridSensor.magnitude;
  igrid = gridSensor.rmsCurrent;
  frequency = pll.frequency;
  id = inverterSensor.i.d;
  iq = inverterSensor.i.q;
  modulationIndex = converter.modulationIndex;
  connect(gridPhase, grid.phase);connect(voltageFilter.y, rideThrough.v);connect(rideThrough.share, pll.share);connect(rideThrough.share, limit.share);
  connect(irradiance, pvArray.irradiance)
    annotation(Line(points={{-320,130},{-262,130}}, color={0,0,127}));
  connect(cellTemperature, pvArray.cellTemperature)
    annotation(Line(points={{-320,110},{-262,110}}, color={0,0,127}));
  connect(zoneIrradiance, zonedArray.irradiance);
  connect(zoneShadedModules, zonedArray.shadedModules);
  connect(zoneShade, zonedArray.shade);
  connect(cellTemperature, zonedArray.cellTemperature);
  connect(zonedArray.dc, dcSensor.p);
  connect(pvArray.shortCircuitCurrent, shortCircuitCurrent);
  connect(pvArray.openCircuitVoltage, openCircuitVoltage);
  connect(zonedArray.shortCircuitCurrent, shortCircuitCurrent);
  connect(zonedArray.openCircuitVoltage, openCircuitVoltage);
  connect(gridVoltage, grid.voltage)
    annotation(Line(points={{-320,170},{300,170},{300,142}}, color={0,0,127}));
  connect(gridFrequency, grid.frequency)
    annotation(Line(points={{-320,190},{320,190},{320,142}}, color={0,0,127}));
  connect(pvArray.dc, dcSensor.p)
    annotation(Line(points={{-220,120},{-190,120}}, color={200,0,0}));
  connect(dcSensor.n, dcLink.dc)
    annotation(Line(points={{-150,120},{-110,120},{-110,100}}, color={200,0,0}));
  connect(dcSensor.n, converter.dc)
    annotation(Line(points={{-150,120},{-60,120}}, color={200,0,0}));
  connect(converter.ac, filter.p)
    annotation(Line(points={{-20,120},{10,120}}, color={0,120,0}));
  connect(filter.n, inverterSensor.p)
    annotation(Line(points={{50,120},{80,120}}, color={0,120,0}));
  connect(inverterSensor.n, transformer.p)
    annotation(Line(points={{120,120},{150,120}}, color={0,120,0}));
  connect(transformer.n, gridSensor.p)
    annotation(Line(points={{190,120},{220,120}}, color={0,120,0}));
  connect(gridSensor.n, grid.ac)
    annotation(Line(points={{260,120},{290,120}}, color={0,120,0}));
  connect(vdcRef, voltageFloor.u)
    annotation(Line(points={{-320,-28},{-262,-28}}, color={0,0,127}));
  connect(dcSensor.v, voltageFloor.vdc)
    annotation(Line(points={{-158,98},{-158,30},{-280,30},{-280,-40},{-262,-40}}, color={0,0,127}));
  connect(currentControl.mRef, voltageFloor.mRef)
    annotation(Line(points={{-8,-50},{10,-50},{10,-170},{-280,-170},{-280,-52},{-262,-52}}, color={130,0,130}));
  connect(voltageFloor.y, dcControl.vdcRef)
    annotation(Line(points={{-218,-40},{-192,-40}}, color={0,0,127}));
  connect(dcSensor.v, dcControl.vdc)
    annotation(Line(points={{-158,98},{-158,30},{-205,30},{-205,-28},{-192,-28}}, color={0,0,127}));
  connect(vdcNoise, dcControl.noise);
  connect(dcSensor.power, dcControl.ppv)
    annotation(Line(points={{-170,98},{-170,-18}}, color={0,0,127}));
  supervisor.ppv = ppv;
  supervisor.pac = pac;
  supervisor.vac = vac;
  supervisor.frequency = frequency;
  connect(pRef, supervisor.pRef);
  connect(pAvailable, supervisor.pAvailable);
  connect(qRef, supervisor.qRef);
  connect(supervisor.pAsked, pAsked);
  connect(supervisor.inService, inService);
  connect(supervisor.permit, limit.permit);
  connect(supervisor.ceiling, limit.ceiling);
  connect(supervisor.qAsked, reactiveControl.qRef);
  connect(gridSensor.reactivePower, reactiveControl.q)
    annotation(Line(points={{240,98},{240,10},{60,10},{60,-180},{-205,-180},{-205,-142},{-192,-142}}, color={0,0,127}));
  connect(dcControl.demand, limit.d)
    annotation(Line(points={{-148,-40},{-122,-40}}, color={0,0,127}));
  connect(reactiveControl.demand, limit.q)
    annotation(Line(points={{-148,-130},{-135,-130},{-135,-60},{-122,-60}}, color={0,0,127}));
  connect(limit.iRef, dcControl.iRef)
    annotation(Line(points={{-78,-50},{-66,-50},{-66,-85},{-170,-85},{-170,-62}}, color={130,0,130}));
  connect(limit.iRef, reactiveControl.iRef)
    annotation(Line(points={{-78,-50},{-66,-50},{-66,-85},{-170,-85},{-170,-108}}, color={130,0,130}));
  connect(limit.iRef, currentControl.iRef)
    annotation(Line(points={{-78,-50},{-52,-50}}, color={130,0,130}));
  connect(dcSensor.v, currentControl.vdc)
    annotation(Line(points={{-158,98},{-158,30},{-42,30},{-42,-28}}, color={0,0,127}));
  connect(inverterSensor.i, currentControl.i)
    annotation(Line(points={{88,98},{88,0},{-18,0},{-18,-28}}, color={130,0,130}));
  connect(voltageFilter.y, currentControl.v)
    annotation(Line(points={{172,-50},{185,-50},{185,-100},{-40,-100},{-40,-72}}, color={130,0,130}));
  connect(currentControl.mRef, converter.mRef)
    annotation(Line(points={{-8,-50},{10,-50},{10,50},{-50,50},{-50,98}}, color={130,0,130}));
  connect(converter.m, currentControl.m)
    annotation(Line(points={{-30,98},{-30,-28}}, color={130,0,130}));
  connect(inverterSensor.v, voltageFilter.u)
    annotation(Line(points={{112,98},{112,-50},{128,-50}}, color={130,0,130}));
  connect(voltageFilter.y, pll.v)
    annotation(Line(points={{172,-50},{198,-50}}, color={130,0,130}));
  connect(pll.omega, currentControl.omega)
    annotation(Line(points={{242,-38},{260,-38},{260,-88},{-20,-88},{-20,-72}}, color={0,0,127}));
  connect(pll.omega, filter.omega)
    annotation(Line(points={{242,-38},{260,-38},{260,70},{30,70},{30,98}}, color={0,0,127}));
  connect(pll.omega, transformer.omega)
    annotation(Line(points={{242,-38},{260,-38},{260,70},{170,70},{170,98}}, color={0,0,127}));
  connect(pll.omega, grid.omega)
    annotation(Line(points={{242,-38},{260,-38},{260,70},{310,70},{310,98}}, color={0,0,127}));
  connect(inverterSensor.i, phases.i)
    annotation(Line(points={{88,98},{88,-120},{288,-120}}, color={130,0,130}));
  connect(pll.angle, phases.angle)
    annotation(Line(points={{242,-50},{272,-50},{272,-140},{288,-140}}, color={0,0,127}));
  connect(phases.a, ia)
    annotation(Line(points={{332,-118},{350,-118},{350,-108},{380,-108}}, color={0,0,127}));
  connect(phases.b, ib)
    annotation(Line(points={{332,-130},{380,-130}}, color={0,0,127}));
  connect(phases.c, ic)
    annotation(Line(points={{332,-142},{350,-142},{350,-152},{380,-152}}, color={0,0,127}));
  annotation(
    experiment(StopTime=1, Interval=0.001, Tolerance=1e-6),
    Icon(graphics={Text(extent={{-80,40},{80,-40}}, textString="PV plant")}),
    Diagram(coordinateSystem(extent={{-340,-200},{400,210}})),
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
<p>The plant rides through any fault: below 0.45 pu it withdraws its current, and takes it up
again as the voltage returns.</p>
<p>The grid code is off until a function of <code>gridCode</code> is enabled. It then sets the
reactive power and trips the plant, and <code>pAsked</code> tells whoever sets <code>vdcRef</code>
what power to track.</p>
<p>The model is balanced and has no switching. For a 50 Hz
grid, set both <code>nominalFrequency</code> and <code>gridFrequency</code>.</p>
</html>"));
end PVPlant;
