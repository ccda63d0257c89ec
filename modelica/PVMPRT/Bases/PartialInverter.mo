within PVMPRT.Bases;
partial model PartialInverter "From the array to the point of connection, which is gridSensor.n"
  extends Signals;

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
    final feedForwardShare=feedForwardShare,
    pace=rideThrough.active) "Dc-voltage control"
    annotation(Placement(transformation(extent={{-290,-50},{-230,10}})));
  Controls.ReactivePowerControl reactiveControl(
    final ratedPower=ratedPower,
    final kiReactive=kiReactive,
    support=voltageSupport.current,
    room=max(currentLimit^2 - (if supervisor.reactiveFirst then 0 else 1)*limit.iRef.d^2,
      (currentLimit*rideThrough.first)^2)) "Reactive power control"
    annotation(Placement(transformation(extent={{-290,-160},{-230,-100}})));
  Controls.CurrentLimit limit(
    final reactiveFirst=supervisor.reactiveFirst,
    final slack=0.03,
    final currentLimit=currentLimit) "Current limit"
    annotation(Placement(transformation(extent={{-190,-65},{-130,-5}})));
  Controls.CurrentControl currentControl(
    final ratedPower=ratedPower,
    final acVoltage=acVoltage,
    final filterInductance=filterInductance,
    final filterResistance=filterResistance,
    final kpCurrent=kpCurrent,
    final kiCurrent=kiCurrent,
    permit=supervisor.permit) "Current control"
    annotation(Placement(transformation(extent={{-85,-65},{-25,-5}})));
  Controls.VoltageFilter voltageFilter(
    final voltageFilterTime=voltageFilterTime) "Voltage measurement"
    annotation(Placement(transformation(extent={{150,-65},{210,-5}})));
  Controls.PLL pll(
    final nominalFrequency=nominalFrequency,
    final kpPll=kpPll,
    final kiPll=kiPll) "PLL"
    annotation(Placement(transformation(extent={{250,-65},{310,-5}})));
  Controls.Disturbance disturbance(
    final band=if gridCode.voltageSupport.enabled then min(gridCode.voltageSupport.deadBand, 0.1)
      else 0.1,
    squared=gridSensor.v.d^2 + gridSensor.v.q^2,
    vd=voltageFilter.y.d,
    vq=voltageFilter.y.q,
    offset=inService*(vdc - voltageFloor.u)/dcVoltageBase,
    rate={der(filter.id), der(filter.iq)}*sqrt(1.5)*acVoltage/ratedPower) "Watches the grid"
    annotation(Placement(transformation(extent={{250,-240},{310,-180}})));
  Controls.RideThrough rideThrough(
    recent=disturbance.recent,
    support=voltageSupport.current/currentLimit,
    reactive=-reactiveControl.demand/currentLimit) "Ride-through"
    annotation(Placement(transformation(extent={{150,-170},{210,-110}})));
  GridCode.Supervisor supervisor(
    final settings=gridCode,
    final hasSupport=true,
    final ratedPower=ratedPower,
    final nominalFrequency=nominalFrequency,
    final resistance=ratedPower*(filterResistance/acVoltage^2 + windingResistance/transformerPower),
    ridingThrough=ridingThrough,
    locked=rideThrough.share) "Grid code"
    annotation(Placement(transformation(extent={{-390,-240},{-330,-180}})));
  GridCode.VoltageSupport voltageSupport(
    final settings=gridCode.voltageSupport,
    final ratedPower=ratedPower,
    final currentLimit=currentLimit,
    final leastVoltage=sqrt(2)*acVoltage,
    recent=disturbance.recent,
    voltage=vac,
    vd=gridSensor.v.d,
    qRef=supervisor.qAsked,
    qac=qac,
    vdc=vdc) "Support in a fault"
    annotation(Placement(transformation(extent={{30,-240},{90,-180}})));
  Sensors.PhaseCurrents phases(
    final ratedPower=ratedPower,
    final acVoltage=acVoltage) "Phase currents"
    annotation(Placement(transformation(extent={{350,-160},{410,-100}})));
protected
  Interfaces.RealOutput shortCircuitCurrent(unit="A") "Of the array in use, roughly";
  Interfaces.RealOutput openCircuitVoltage(unit="V") "Of the array in use, roughly";
  Real gridVoltageGuess(unit="1") "For the search for the steady state";
  // Where the limit may bind, the search for the steady state starts from open circuit.
  Real offered(unit="W") = max(voltageFloor.u, 1.95*acVoltage*gridVoltageGuess)*shortCircuitCurrent
    "Upper bound of the array's power at the reference";
  Real passed(unit="W") = 1.02*gridVoltageGuess*currentLimit*ratedPower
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
  connect(voltageFilter.y, rideThrough.v)
    annotation(Line(points={{213,-35},{220,-35},{220,-100},{140,-100},{140,-140},{147,-140}},
      color={130,0,130}));
  connect(rideThrough.share, pll.share)
    annotation(Line(points={{213,-140},{280,-140},{280,-68}}, color={0,0,127}));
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
  limit.share = min(rideThrough.share + abs(rideThrough.support), 1);
  limit.ceiling = min(supervisor.ceiling, rideThrough.active*currentLimit);
  reactiveControl.q = voltageSupport.q;
  ridingThrough = disturbance.ridingThrough;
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
  connect(supervisor.qAsked, reactiveControl.qRef)
    annotation(Line(points={{-327,-234},{-310,-234},{-310,-130},{-293,-130}}, color={0,0,127}));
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
  connect(inverterSensor.i, phases.i)
    annotation(Line(points={{92,117},{92,10},{340,10},{340,-115},{347,-115}}, color={130,0,130}));
  connect(phases.a, ia)
    annotation(Line(points={{413,-112},{440,-112}}, color={0,0,127}));
  connect(phases.b, ib)
    annotation(Line(points={{413,-130},{440,-130}}, color={0,0,127}));
  connect(phases.c, ic)
    annotation(Line(points={{413,-148},{440,-148}}, color={0,0,127}));
  annotation(
    Diagram(coordinateSystem(extent={{-540,-260},{535,270}})),
    Documentation(info="<html>
<p>The circuit is written in the frame of the PLL.</p>
</html>"));
end PartialInverter;
