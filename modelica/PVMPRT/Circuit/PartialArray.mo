within PVMPRT.Circuit;
partial model PartialArray "Modules of one kind at one temperature"
  extends Interfaces.Box;
  parameter Real photocurrent(unit="A") "Photocurrent at 1000 W/m2 and 25 C";
  parameter Real saturationCurrent(unit="A") "Diode saturation current at 25 C";
  parameter Real seriesResistance(unit="Ohm") "Series resistance";
  parameter Real shuntResistance(unit="Ohm") "Shunt resistance at 1000 W/m2";
  parameter Real idealityVoltage(unit="V") "Ideality factor x cells x thermal voltage at 25 C";
  parameter Real temperatureCoefficient(unit="A/K") "Rise of the short-circuit current with temperature";
  parameter Real adjust(unit="cA/A") "CEC correction of the temperature coefficient, in percent";
  parameter Real modulesInSeries(unit="1") "Modules in each string";
  parameter Real strings(unit="1") "Strings in parallel";
  Interfaces.RealInput cellTemperature(unit="K") "Cell temperature"
    annotation(Placement(transformation(extent={{-120,-60},{-100,-40}})));
  Interfaces.DCPort dc "Terminals"
    annotation(Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealOutput shortCircuitCurrent(unit="A") "Of the array, roughly";
  Interfaces.RealOutput openCircuitVoltage(unit="V") "Of the array, roughly";
protected
  constant Real G0(unit="W/m2") = 1000 "Standard irradiance";
  constant Real T0(unit="K") = 298.15 "Standard temperature";
  constant Real bandGap(unit="V") = 1.121 "Band gap at T0, over the elementary charge";
  constant Real bandGapSlope(unit="1/K") = -0.0002677 "Relative change of the band gap";
  constant Real k(unit="V/K") = 8.617333262e-5 "Boltzmann constant over the elementary charge";
  Real IL0(unit="A") "Photocurrent at G0";
  Real I0(unit="A") "Saturation current";
  Real a(unit="V") "Ideality voltage";
equation
  IL0 = photocurrent + temperatureCoefficient*(1 - adjust/100)*(cellTemperature - T0);
  I0 = saturationCurrent*(cellTemperature/T0)^3*exp(bandGap/(k*T0)
    - bandGap*(1 + bandGapSlope*(cellTemperature - T0))/(k*cellTemperature));
  a = idealityVoltage*cellTemperature/T0;
  annotation(
    Icon(graphics={
      Rectangle(extent={{-60,45},{60,-75}}, lineColor={255,255,255}, fillColor={60,90,170},
        fillPattern=FillPattern.Solid),
      Rectangle(extent={{-20,45},{20,-75}}, lineColor={255,255,255}),
      Rectangle(extent={{-60,5},{60,-35}}, lineColor={255,255,255})}),
    Documentation(info="<html>
<p>The CEC (De Soto) relations, which carry a module's parameters to the present temperature.</p>
</html>"));
end PartialArray;
