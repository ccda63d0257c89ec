within PVMPRT.Bases;
partial model Parameters "The array, the inverter, its control and its transformer"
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

  parameter GridCode.Settings.Profile gridCode "What the plant does for the grid; all off by default"
    annotation(Dialog(group="Grid"));
  annotation(Documentation(info="<html>
<p>The defaults are Table I of the paper, where it gives them.</p>
</html>"));
end Parameters;
