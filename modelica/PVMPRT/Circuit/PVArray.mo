within PVMPRT.Circuit;
model PVArray "Five-parameter array behind a blocking diode"
  extends PartialArray;
  Interfaces.RealInput irradiance(unit="W/m2") "Irradiance on the modules"
    annotation(Placement(transformation(extent={{-120,40},{-100,60}})));
  Real junctionVoltage(unit="V", start=20*idealityVoltage, nominal=30) "Across a module's diode";
  Real moduleCurrent(unit="A", nominal=10) "Of a module, were there no blocking diode";
protected
  Real IL(unit="A") "Photocurrent";
  Real Gsh(unit="S") "Shunt conductance, which unlike the resistance is finite at night";
equation
  IL = irradiance/G0*IL0;
  Gsh = irradiance/(G0*shuntResistance);
  moduleCurrent = IL - I0*(exp(junctionVoltage/a) - 1) - Gsh*junctionVoltage;
  junctionVoltage = dc.v/modulesInSeries + seriesResistance*moduleCurrent;
  -dc.i = strings*max(moduleCurrent, 0);
  shortCircuitCurrent = strings*IL;
  openCircuitVoltage = modulesInSeries*a*log(1 + max(IL, 0)/I0);
  annotation(
    Documentation(info="<html>
<p>Identical modules in the same sun, each following the single-diode equation. The
photocurrent and the shunt's conductance are in proportion to the light.</p>
<p>An ideal blocking diode keeps the current at zero above the open-circuit voltage, and so at
night.</p>
</html>"));
end PVArray;
