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
  parameter Real adjust(unit="cA/A", min=-1000, max=1000) = 11.442953
    "CEC correction of the temperature coefficient, in percent" annotation(Dialog(group="Module"));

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
    annotation(Placement(transformation(extent={{-435,160},{-425,170}}),
      iconTransformation(extent={{-110,86},{-100,96}})));
  Interfaces.RealInput zoneIrradiance[zones](each unit="W/m2", each start=800, each min=0,
    each max=3000) "Irradiance on the zone, in place of irradiance"
    annotation(Placement(transformation(extent={{-435,246},{-425,256}}),
      iconTransformation(extent={{-110,71},{-100,81}})));
  Interfaces.RealInput zoneShadedModules[zones](each unit="1", each start=0, each min=0,
    each max=1000) "Shaded modules in each of the zone's strings"
    annotation(Placement(transformation(extent={{-435,234},{-425,244}}),
      iconTransformation(extent={{-110,56},{-100,66}})));
  Interfaces.RealInput zoneShade[zones](each unit="1", each start=0, each min=0, each max=1)
    "Share of the light that those modules lose"
    annotation(Placement(transformation(extent={{-435,222},{-425,232}}),
      iconTransformation(extent={{-110,41},{-100,51}})));
  Interfaces.RealInput cellTemperature(unit="K", start=318.15, min=173.15, max=423.15)
    "Cell temperature"
    annotation(Placement(transformation(extent={{-435,130},{-425,140}}),
      iconTransformation(extent={{-110,25},{-100,35}})));
  Interfaces.RealInput vdcRef(unit="V", start=480, min=0, max=1e5)
    "Reference of the dc-link voltage"
    annotation(Placement(transformation(extent={{-435,-7},{-425,3}}),
      iconTransformation(extent={{-110,10},{-100,20}})));
  Interfaces.RealInput qRef(unit="var", start=0, min=-1e10, max=1e10)
    "Reference of qac"
    annotation(Placement(transformation(extent={{-435,-233},{-425,-223}}),
      iconTransformation(extent={{-110,-5},{-100,5}})));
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
  Interfaces.RealInput vdcNoise(unit="V", start=0, min=-1e5, max=1e5)
    "Error in the voltage that the dc-voltage control measures"
    annotation(Placement(transformation(extent={{-435,-75},{-425,-65}}),
      iconTransformation(extent={{-110,-66},{-100,-56}})));
  Interfaces.RealInput pRef(unit="W", start=1e12, min=0, max=1e12)
    "The operator's reference for the array's power"
    annotation(Placement(transformation(extent={{-435,-197},{-425,-187}}),
      iconTransformation(extent={{-110,-81},{-100,-71}})));
  Interfaces.RealInput pAvailable(unit="W", start=1e12, min=0, max=1e12)
    "Estimate of the array's maximum power, up to which the droop may go"
    annotation(Placement(transformation(extent={{-435,-215},{-425,-205}}),
      iconTransformation(extent={{-110,-96},{-100,-86}})));
  Interfaces.RealOutput vdc(unit="V")
    "Voltage of the dc link and the array"
    annotation(Placement(transformation(extent={{435,95},{445,105}}),
      iconTransformation(extent={{100,86},{110,96}})));
  Interfaces.RealOutput ipv(unit="A", min=0)
    "Current of the array"
    annotation(Placement(transformation(extent={{435,78},{445,88}}),
      iconTransformation(extent={{100,74},{110,84}})));
  Interfaces.RealOutput ppv(unit="W")
    "Power of the array"
    annotation(Placement(transformation(extent={{435,61},{445,71}}),
      iconTransformation(extent={{100,62},{110,72}})));
  Interfaces.RealOutput pac(unit="W")
    "Real power delivered to the grid"
    annotation(Placement(transformation(extent={{435,44},{445,54}}),
      iconTransformation(extent={{100,50},{110,60}})));
  Interfaces.RealOutput qac(unit="var")
    "Reactive power delivered to the grid"
    annotation(Placement(transformation(extent={{435,27},{445,37}}),
      iconTransformation(extent={{100,37},{110,47}})));
  Interfaces.RealOutput vac(unit="1", min=0)
    "Voltage at the point of connection, per unit"
    annotation(Placement(transformation(extent={{435,10},{445,20}}),
      iconTransformation(extent={{100,25},{110,35}})));
  Interfaces.RealOutput igrid(unit="A", min=0)
    "Line current (rms) at the point of connection"
    annotation(Placement(transformation(extent={{435,-7},{445,3}}),
      iconTransformation(extent={{100,13},{110,23}})));
  Interfaces.RealOutput frequency(unit="Hz")
    "Frequency seen by the PLL"
    annotation(Placement(transformation(extent={{435,-24},{445,-14}}),
      iconTransformation(extent={{100,1},{110,11}})));
  Interfaces.RealOutput id(unit="1")
    "Converter current on the d axis, per unit"
    annotation(Placement(transformation(extent={{435,-41},{445,-31}}),
      iconTransformation(extent={{100,-11},{110,-1}})));
  Interfaces.RealOutput iq(unit="1")
    "Converter current on the q axis, per unit"
    annotation(Placement(transformation(extent={{435,-58},{445,-48}}),
      iconTransformation(extent={{100,-23},{110,-13}})));
  Interfaces.RealOutput modulationIndex(unit="1", min=0)
    "Magnitude of the modulation"
    annotation(Placement(transformation(extent={{435,-75},{445,-65}}),
      iconTransformation(extent={{100,-35},{110,-25}})));
  Interfaces.RealOutput ia(unit="A")
    "Converter current in phase a"
    annotation(Placement(transformation(extent={{435,-117},{445,-107}}),
      iconTransformation(extent={{100,-47},{110,-37}})));
  Interfaces.RealOutput ib(unit="A")
    "Converter current in phase b"
    annotation(Placement(transformation(extent={{435,-135},{445,-125}}),
      iconTransformation(extent={{100,-60},{110,-50}})));
  Interfaces.RealOutput ic(unit="A")
    "Converter current in phase c"
    annotation(Placement(transformation(extent={{435,-153},{445,-143}}),
      iconTransformation(extent={{100,-72},{110,-62}})));
  Interfaces.RealOutput pAsked(unit="W", min=0)
    "Power that the grid code asks of the array; pRef when it is off"
    annotation(Placement(transformation(extent={{-290,-191},{-280,-181}}),
      iconTransformation(extent={{100,-84},{110,-74}})));
  Interfaces.RealOutput inService(unit="1", min=0, max=1)
    "1, or 0 from a trip until the return to service"
    annotation(Placement(transformation(extent={{-290,-203},{-280,-193}}),
      iconTransformation(extent={{100,-96},{110,-86}})));
  Interfaces.RealOutput pResponse(unit="W")
    "Change from the power before a frequency event that the droop asks for; 0 outside one"
    annotation(Placement(transformation(extent={{435,-191},{445,-181}}),
      iconTransformation(extent={{100,-108},{110,-98}})));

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
    annotation(Placement(transformation(extent={{-390,120},{-330,180}})));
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
    final secondDiode=zoneSecondDiode) if zones > 0 "PV array in uneven light"
    annotation(Placement(transformation(extent={{-390,200},{-330,260}})));
  Sensors.DCSensor dcSensor "Measures the array"
    annotation(Placement(transformation(extent={{-290,120},{-230,180}})));
  Circuit.DCLink dcLink(
    final dcCapacitance=dcCapacitance,
    final highestVoltage=3*max(dcVoltageBase, 20*idealityVoltage*modulesInSeries),
    final startVoltage=dcVoltageBase) "Dc link"
    annotation(Placement(transformation(extent={{-190,70},{-130,130}})));
  Circuit.Converter converter(
    final modulationLimit=modulationLimit) "Converter"
    annotation(Placement(transformation(extent={{-100,120},{-40,180}})));
  Circuit.Filter filter(
    final filterInductance=filterInductance,
    final filterResistance=filterResistance) "Output filter"
    annotation(Placement(transformation(extent={{-10,120},{50,180}})));
  Sensors.ACSensor inverterSensor(
    final ratedPower=ratedPower,
    final lineVoltage=acVoltage) "Measures after the filter"
    annotation(Placement(transformation(extent={{80,120},{140,180}})));
  Circuit.Transformer transformer(
    final transformerPower=transformerPower,
    final nominalFrequency=nominalFrequency,
    final acVoltage=acVoltage,
    final highVoltage=highVoltage,
    final leakageReactance=leakageReactance,
    final windingResistance=windingResistance,
    final magnetizingReactance=magnetizingReactance,
    final coreResistance=coreResistance) "Transformer"
    annotation(Placement(transformation(extent={{170,120},{230,180}})));
  Sensors.ACSensor gridSensor(
    final ratedPower=ratedPower,
    final lineVoltage=highVoltage) "Measures at the point of connection"
    annotation(Placement(transformation(extent={{260,120},{320,180}})));
  Circuit.Grid grid(
    final ratedPower=ratedPower,
    final highVoltage=highVoltage,
    final shortCircuitRatio=shortCircuitRatio,
    final gridXOverR=gridXOverR) "Grid"
    annotation(Placement(transformation(extent={{350,120},{410,180}})));
  Controls.VoltageFloor voltageFloor(
    final modulationLimit=modulationLimit,
    final acVoltage=acVoltage,
    final dcVoltageBase=dcVoltageBase,
    guess=if noEvent(offered^2 + qRef^2 > passed^2) then 0.99*openCircuitVoltage else 0)
    "Lower limit of vdcRef"
    annotation(Placement(transformation(extent={{-390,-50},{-330,10}})));
  Controls.DCVoltageControl dcControl(
    final ratedPower=ratedPower,
    final dcVoltageBase=dcVoltageBase,
    final kpVdc=kpVdc,
    final kiVdc=kiVdc,
    final feedForwardShare=feedForwardShare) "Dc-voltage control"
    annotation(Placement(transformation(extent={{-290,-50},{-230,10}})));
  Controls.ReactivePowerControl reactiveControl(
    final ratedPower=ratedPower,
    final kiReactive=kiReactive) "Reactive power control"
    annotation(Placement(transformation(extent={{-290,-160},{-230,-100}})));
  Controls.CurrentLimit limit(
    final reactiveFirst=supervisor.reactiveFirst,
    final currentLimit=currentLimit) "Current limit"
    annotation(Placement(transformation(extent={{-190,-65},{-130,-5}})));
  Controls.CurrentControl currentControl(
    final ratedPower=ratedPower,
    final acVoltage=acVoltage,
    final filterInductance=filterInductance,
    final filterResistance=filterResistance,
    final kpCurrent=kpCurrent,
    final kiCurrent=kiCurrent) "Current control"
    annotation(Placement(transformation(extent={{-85,-65},{-25,-5}})));
  Controls.VoltageFilter voltageFilter(
    final voltageFilterTime=voltageFilterTime) "Voltage measurement"
    annotation(Placement(transformation(extent={{150,-65},{210,-5}})));
  Controls.PLL pll(
    final nominalFrequency=nominalFrequency,
    final kpPll=kpPll,
    final kiPll=kiPll) "PLL"
    annotation(Placement(transformation(extent={{250,-65},{310,-5}})));
  Controls.RideThrough rideThrough
    annotation(Placement(transformation(extent={{150,-170},{210,-110}})));
  GridCode.Supervisor supervisor(
    final settings=gridCode,
    final ratedPower=ratedPower,
    final nominalFrequency=nominalFrequency,
    final resistance=ratedPower*(filterResistance/acVoltage^2 + windingResistance/transformerPower))
    "Grid code"
    annotation(Placement(transformation(extent={{-390,-240},{-330,-180}})));
  Sensors.PhaseCurrents phases(
    final ratedPower=ratedPower,
    final acVoltage=acVoltage) "Phase currents"
    annotation(Placement(transformation(extent={{350,-160},{410,-100}})));
protected
  Interfaces.RealOutput shortCircuitCurrent(unit="A") "Of the array in use, roughly";
  Interfaces.RealOutput openCircuitVoltage(unit="V") "Of the array in use, roughly";
  // Where the limit may bind, the search for the steady state starts from open circuit.
  Real offered(unit="W") = max(voltageFloor.u, 1.95*acVoltage*gridVoltage)*shortCircuitCurrent
    "Upper bound of the array's power at the reference";
  Real passed(unit="W") = 1.02*gridVoltage*currentLimit*ratedPower
    "Dc power at the current limit, roughly";
equation
  connect(voltageFilter.y, voltageFloor.v)
    annotation(Line(points={{213,-35},{220,-35},{220,-100},{-70,-100},{-70,-80},{-360,-80},
      {-360,-53}}, color={130,0,130}));
  vdc = dcSensor.v;
  pResponse = supervisor.pResponse;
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
  connect(gridPhase, grid.phase)
    annotation(Line(points={{330,220},{380,220},{380,183}}, color={0,0,127}));
  connect(voltageFilter.y, rideThrough.v)
    annotation(Line(points={{213,-35},{220,-35},{220,-100},{140,-100},{140,-140},{147,-140}},
      color={130,0,130}));
  connect(rideThrough.share, pll.share)
    annotation(Line(points={{213,-140},{280,-140},{280,-68}}, color={0,0,127}));
  connect(rideThrough.share, limit.share)
    annotation(Line(points={{213,-140},{220,-140},{220,-180},{-145,-180},{-145,-68}},
      color={0,0,127}));
  connect(irradiance, pvArray.irradiance)
    annotation(Line(points={{-430,165},{-393,165}}, color={0,0,127}));
  connect(cellTemperature, pvArray.cellTemperature)
    annotation(Line(points={{-430,135},{-393,135}}, color={0,0,127}));
  connect(zoneIrradiance, zonedArray.irradiance)
    annotation(Line(points={{-430,251},{-393,251}}, color={0,0,127}));
  connect(zoneShadedModules, zonedArray.shadedModules)
    annotation(Line(points={{-430,239},{-393,239}}, color={0,0,127}));
  connect(zoneShade, zonedArray.shade)
    annotation(Line(points={{-430,227},{-393,227}}, color={0,0,127}));
  connect(cellTemperature, zonedArray.cellTemperature)
    annotation(Line(points={{-430,135},{-400,135},{-400,215},{-393,215}}, color={0,0,127}));
  connect(zonedArray.dc, dcSensor.p)
    annotation(Line(points={{-330,230},{-320,230},{-320,150},{-290,150}}, color={200,0,0},
      thickness=0.5));
  connect(pvArray.shortCircuitCurrent, shortCircuitCurrent);
  connect(pvArray.openCircuitVoltage, openCircuitVoltage);
  connect(zonedArray.shortCircuitCurrent, shortCircuitCurrent);
  connect(zonedArray.openCircuitVoltage, openCircuitVoltage);
  connect(gridVoltage, grid.voltage)
    annotation(Line(points={{330,205},{365,205},{365,183}}, color={0,0,127}));
  connect(gridFrequency, grid.frequency)
    annotation(Line(points={{330,235},{395,235},{395,183}}, color={0,0,127}));
  connect(pvArray.dc, dcSensor.p)
    annotation(Line(points={{-330,150},{-290,150}}, color={200,0,0}, thickness=0.5));
  connect(dcSensor.n, dcLink.dc)
    annotation(Line(points={{-230,150},{-200,150},{-200,100},{-190,100}}, color={200,0,0},
      thickness=0.5));
  connect(dcSensor.n, converter.dc)
    annotation(Line(points={{-230,150},{-100,150}}, color={200,0,0}, thickness=0.5));
  connect(converter.ac, filter.p)
    annotation(Line(points={{-40,150},{-10,150}}, color={0,120,0}, thickness=0.5));
  connect(filter.n, inverterSensor.p)
    annotation(Line(points={{50,150},{80,150}}, color={0,120,0}, thickness=0.5));
  connect(inverterSensor.n, transformer.p)
    annotation(Line(points={{140,150},{170,150}}, color={0,120,0}, thickness=0.5));
  connect(transformer.n, gridSensor.p)
    annotation(Line(points={{230,150},{260,150}}, color={0,120,0}, thickness=0.5));
  connect(gridSensor.n, grid.ac)
    annotation(Line(points={{320,150},{350,150}}, color={0,120,0}, thickness=0.5));
  connect(vdcRef, voltageFloor.u)
    annotation(Line(points={{-430,-2},{-393,-2}}, color={0,0,127}));
  connect(dcSensor.v, voltageFloor.vdc)
    annotation(Line(points={{-242,117},{-242,20},{-400,20},{-400,-20},{-393,-20}},
      color={0,0,127}));
  connect(currentControl.mRef, voltageFloor.mRef)
    annotation(Line(points={{-22,-35},{-10,-35},{-10,30},{-410,30},{-410,-38},{-393,-38}},
      color={130,0,130}));
  connect(voltageFloor.y, dcControl.vdcRef)
    annotation(Line(points={{-327,-20},{-293,-20}}, color={0,0,127}));
  connect(dcSensor.v, dcControl.vdc)
    annotation(Line(points={{-242,117},{-242,20},{-300,20},{-300,-2},{-293,-2}}, color={0,0,127}));
  connect(vdcNoise, dcControl.noise)
    annotation(Line(points={{-430,-70},{-300,-70},{-300,-38},{-293,-38}}, color={0,0,127}));
  connect(dcSensor.power, dcControl.ppv)
    annotation(Line(points={{-260,117},{-260,13}}, color={0,0,127}));
  supervisor.ppv = ppv;
  supervisor.pac = pac;
  supervisor.vac = vac;
  supervisor.frequency = frequency;
  connect(pRef, supervisor.pRef)
    annotation(Line(points={{-430,-192},{-393,-192}}, color={0,0,127}));
  connect(pAvailable, supervisor.pAvailable)
    annotation(Line(points={{-430,-210},{-393,-210}}, color={0,0,127}));
  connect(qRef, supervisor.qRef)
    annotation(Line(points={{-430,-228},{-393,-228}}, color={0,0,127}));
  connect(supervisor.pAsked, pAsked)
    annotation(Line(points={{-327,-186},{-285,-186}}, color={0,0,127}));
  connect(supervisor.inService, inService)
    annotation(Line(points={{-327,-198},{-285,-198}}, color={0,0,127}));
  connect(supervisor.permit, limit.permit)
    annotation(Line(points={{-327,-210},{-175,-210},{-175,-68}}, color={0,0,127}));
  connect(supervisor.ceiling, limit.ceiling)
    annotation(Line(points={{-327,-222},{-160,-222},{-160,-68}}, color={0,0,127}));
  connect(supervisor.qAsked, reactiveControl.qRef)
    annotation(Line(points={{-327,-234},{-310,-234},{-310,-130},{-293,-130}}, color={0,0,127}));
  connect(gridSensor.reactivePower, reactiveControl.q)
    annotation(Line(points={{290,117},{290,20},{120,20},{120,-170},{-300,-170},{-300,-148},
      {-293,-148}}, color={0,0,127}));
  connect(dcControl.demand, limit.d)
    annotation(Line(points={{-227,-20},{-193,-20}}, color={0,0,127}));
  connect(reactiveControl.demand, limit.q)
    annotation(Line(points={{-227,-130},{-200,-130},{-200,-50},{-193,-50}}, color={0,0,127}));
  connect(limit.iRef, dcControl.iRef)
    annotation(Line(points={{-127,-35},{-120,-35},{-120,-90},{-260,-90},{-260,-53}},
      color={130,0,130}));
  connect(limit.iRef, reactiveControl.iRef)
    annotation(Line(points={{-127,-35},{-120,-35},{-120,-90},{-260,-90},{-260,-97}},
      color={130,0,130}));
  connect(limit.iRef, currentControl.iRef)
    annotation(Line(points={{-127,-35},{-88,-35}}, color={130,0,130}));
  connect(dcSensor.v, currentControl.vdc)
    annotation(Line(points={{-242,117},{-242,20},{-73,20},{-73,-2}}, color={0,0,127}));
  connect(inverterSensor.i, currentControl.i)
    annotation(Line(points={{92,117},{92,10},{-37,10},{-37,-2}}, color={130,0,130}));
  connect(voltageFilter.y, currentControl.v)
    annotation(Line(points={{213,-35},{220,-35},{220,-100},{-70,-100},{-70,-68}},
      color={130,0,130}));
  connect(currentControl.mRef, converter.mRef)
    annotation(Line(points={{-22,-35},{-10,-35},{-10,110},{-85,110},{-85,117}}, color={130,0,130}));
  connect(converter.m, currentControl.m)
    annotation(Line(points={{-55,117},{-55,-2}}, color={130,0,130}));
  connect(inverterSensor.v, voltageFilter.u)
    annotation(Line(points={{128,117},{128,-35},{147,-35}}, color={130,0,130}));
  connect(voltageFilter.y, pll.v)
    annotation(Line(points={{213,-35},{247,-35}}, color={130,0,130}));
  connect(pll.omega, currentControl.omega)
    annotation(Line(points={{313,-17},{320,-17},{320,-80},{-40,-80},{-40,-68}}, color={0,0,127}));
  connect(pll.omega, filter.omega)
    annotation(Line(points={{313,-17},{320,-17},{320,-80},{20,-80},{20,117}}, color={0,0,127}));
  connect(pll.omega, transformer.omega)
    annotation(Line(points={{313,-17},{380,-17},{380,100},{200,100},{200,117}}, color={0,0,127}));
  connect(pll.omega, grid.omega)
    annotation(Line(points={{313,-17},{380,-17},{380,117}}, color={0,0,127}));
  connect(inverterSensor.i, phases.i)
    annotation(Line(points={{92,117},{92,10},{340,10},{340,-115},{347,-115}}, color={130,0,130}));
  connect(pll.angle, phases.angle)
    annotation(Line(points={{313,-35},{330,-35},{330,-145},{347,-145}}, color={0,0,127}));
  connect(phases.a, ia)
    annotation(Line(points={{413,-112},{440,-112}}, color={0,0,127}));
  connect(phases.b, ib)
    annotation(Line(points={{413,-130},{440,-130}}, color={0,0,127}));
  connect(phases.c, ic)
    annotation(Line(points={{413,-148},{440,-148}}, color={0,0,127}));
  annotation(
    experiment(StopTime=1, Interval=0.001, Tolerance=1e-6),
    Icon(graphics={Text(extent={{-80,40},{80,-40}}, textString="PV plant")}),
    Diagram(coordinateSystem(extent={{-540,-260},{535,270}})),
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
