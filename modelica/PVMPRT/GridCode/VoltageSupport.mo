within PVMPRT.GridCode;
block VoltageSupport "Reactive current in a sag or a swell"
  extends Interfaces.Box;
  parameter Settings.VoltageSupport settings "Settings";
  parameter Real ratedPower(unit="V.A") "Rating of the inverter, and base power";
  parameter Real currentLimit(unit="1") "Largest current reference, per unit";
  parameter Real leastVoltage(unit="V") "Dc voltage at which it gives up";
  input Real squared(unit="1") "Square of the voltage at the point of connection";
  input Real qac(unit="var") "Reactive power delivered there";
  input Real vdc(unit="V") "Voltage of the dc link";
  input Real share(unit="1") "Share of the current limit that the ride-through leaves";
  input Real demand(unit="1") "Current asked for on the q axis, the support included";
  output Real current(unit="1") "Reactive current that is added; positive in a sag";
  output Real q(unit="var") "What the reactive power control is to take for qac";
  output Real allowed(unit="1") "Share of the current limit that may be used";
  output Real ceiling(unit="1") "Most current on the d axis";
  Real lagged(unit="1", start=0, nominal=1) "The same as current, until it has faded";
protected
  constant Real T(unit="s") = 0.008 "Time constant";
  constant Real blocked(unit="1") = 0.1 "Voltage below which the current is withdrawn";
  parameter Real low(unit="1") = 1 - settings.deadBand "Lower edge of the band";
  parameter Real high(unit="1") = 1 + settings.deadBand "Upper edge";
  parameter Real width(unit="1") = if settings.enabled then (high^2 - low^2)/2 else 1e12
    "Half of the band, in squares";
  Real activity(unit="1") = max(abs(squared - (high^2 + low^2)/2) - width, abs(lagged) - 1e-5)
    "Above zero while there is work to do";
  Real voltage(unit="1") = sqrt(squared) "Voltage";
  Real edge(unit="1") = min(max(voltage, low), high) "Nearest voltage within the band";
  Real wanted(unit="1") "Current before the lag";
initial equation
  der(lagged) = 0;
equation
  wanted = min(max(settings.gain*(edge - voltage), -currentLimit), currentLimit)
    *along(voltage, blocked/2, blocked)*along(vdc, leastVoltage, 1.25*leastVoltage);
  T*der(lagged) = homotopy(if noEvent(activity > 0) then wanted else 0, 0) - lagged;
  current = if noEvent(activity > 0) then lagged else 0;
  q = homotopy(if noEvent(activity > 0)
    then edge*(qac/max(voltage, blocked/2) - lagged*ratedPower) else qac, qac);
  allowed = if noEvent(activity > 0) then min(share + abs(lagged)/currentLimit, 1) else share;
  ceiling = if noEvent(activity > 0) then min(share*currentLimit,
    sqrt(max(currentLimit^2 - min(demand^2, 25*lagged^2), 1e-12))) else 1e12;
  annotation(Documentation(info="<html>
<p>X</p>
</html>"));
end VoltageSupport;
