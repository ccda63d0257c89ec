within PVMPRT.Validation;
model PVArray "Current-voltage curve at 600 W/m2 and 50 C"
  Circuit.PVArray array(photocurrent=8.882007, saturationCurrent=1.216203e-10,
    seriesResistance=0.321434, shuntResistance=237.464966, idealityVoltage=1.488217,
    temperatureCoefficient=0.003459, adjust=11.442953, modulesInSeries=16, strings=153);
  DCSource source(v=6000*time);
  output Real current(unit="A") = source.dc.i;
equation
  connect(array.dc, source.dc);
  array.irradiance = 600;
  array.cellTemperature = 323.15;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The voltage rises from short circuit to beyond open circuit. The current is that of pvlib for
153 strings of 16 CS6P-250P modules, and then zero.</p>
</html>"));
end PVArray;
