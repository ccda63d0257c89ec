within PVMPRT.Examples;
model ThreeInverters "Three unequal inverters share a weak bus, whose source sags for 0.2 s"
  model Unit "The paper's inverter at another size, with the same values per unit"
    extends Inverter(
      ratedPower=size*500e3,
      transformerPower=size*500e3,
      strings=size*153,
      filterInductance=100e-6/size,
      filterResistance=3e-3/size,
      dcCapacitance=size*5e-3,
      cellTemperature=318.15,
      vdcNoise=0,
      pRef=1e12,
      pAvailable=1e12);
    parameter Real size(unit="1") "Rating over 500 kVA";
  end Unit;
  Unit small(size=0.5, irradiance=900, vdcRef=450, qRef=0) "In strong sun"
    annotation(Placement(transformation(extent={{-90,-60},{-50,-20}})));
  Unit middle(size=1, irradiance=400, vdcRef=460, qRef=100e3) "Under cloud, with reactive power"
    annotation(Placement(transformation(extent={{-30,-60},{10,-20}})));
  Unit large(size=2, irradiance=800, vdcRef=500, qRef=0, gridCode(voltageSupport(enabled=true)))
    "Curtailed, and supports the voltage"
    annotation(Placement(transformation(extent={{30,-60},{70,-20}})));
  Circuit.Network network(
    ratedPower=1750e3,
    highVoltage=22860,
    shortCircuitRatio=5,
    gridXOverR=10,
    voltage=if time > 0.2 and time < 0.4 then 0.6 else 1,
    frequency=60,
    phase=0) "The grid"
    annotation(Placement(transformation(extent={{60,10},{100,50}})));
  output Real pac[3](each unit="W") = {small.pac, middle.pac, large.pac} "Real power delivered";
  output Real qac[3](each unit="var") = {small.qac, middle.qac, large.qac} "Reactive power";
  output Real vac(unit="1") = small.vac "Voltage of the bus, per unit";
equation
  connect(small.ac, network.ac)
    annotation(Line(points={{-70,-20},{-70,30},{60,30}}, color={0,120,0}, thickness=0.5));
  connect(middle.ac, network.ac)
    annotation(Line(points={{-10,-20},{-10,30},{60,30}}, color={0,120,0}, thickness=0.5));
  connect(large.ac, network.ac)
    annotation(Line(points={{50,-20},{50,30},{60,30}}, color={0,120,0}, thickness=0.5));
  annotation(
    experiment(StopTime=1, Interval=0.001, Tolerance=1e-6),
    Documentation(info="<html>
<p>Each has its own PLL. The largest delivers reactive current in the sag, which raises the
voltage of all three.</p>
</html>"));
end ThreeInverters;
