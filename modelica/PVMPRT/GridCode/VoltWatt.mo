within PVMPRT.GridCode;
block VoltWatt "Limit on real power from the voltage"
  extends Lag(
    final responseTime=settings.responseTime,
    final u=settings.p1 + (settings.p2 - settings.p1)*along(voltage, settings.v1, settings.v2));
  parameter Settings.VoltWatt settings "Settings";
  input Real voltage(unit="1") "Voltage";
initial equation
  assert(settings.v1 < settings.v2, "gridCode.voltWatt needs v1 < v2");
  assert(settings.p1 >= settings.p2, "gridCode.voltWatt needs p1 >= p2");
  annotation(Documentation(info="<html>
<p>The curve, and then the response time.</p>
</html>"));
end VoltWatt;
