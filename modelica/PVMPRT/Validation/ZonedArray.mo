within PVMPRT.Validation;
model ZonedArray "Current-voltage curve with a third of the strings in part shaded"
  Circuit.ZonedArray array(photocurrent=8.882007, saturationCurrent=1.216203e-10,
    seriesResistance=0.321434, shuntResistance=237.464966, idealityVoltage=1.488217,
    temperatureCoefficient=0.003459, adjust=11.442953, modulesInSeries=16, strings=153,
    zones=2, share={2/3, 1/3}, secondDiode={0, 0});
  DCSource source(v=6000*time);
  output Real current(unit="A") = source.dc.i;
equation
  connect(array.dc, source.dc);
  array.irradiance = {600, 600};
  array.shadedModules = {0, 3};
  array.shade = {0, 0.75};
  array.cellTemperature = 323.15;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The voltage rises from short circuit to beyond open circuit. Near 410 V the shaded modules'
bypass diodes stop conducting, and the current has a step. It is that of pvlib's modules, with
their voltages added in each string.</p>
</html>"));
end ZonedArray;
