within PVMPRT.GridCode;
block VoltVar "Reactive power from the voltage"
  extends Lag(
    final responseTime=settings.responseTime,
    final u=settings.q1
      + (settings.q2 - settings.q1)*along(voltage, settings.v1, settings.v2)
      + (settings.q3 - settings.q2)*along(voltage, settings.v2, settings.v3)
      + (settings.q4 - settings.q3)*along(voltage, settings.v3, settings.v4));
  parameter Settings.VoltVar settings "Settings";
  input Real voltage(unit="1") "Voltage";
initial equation
  assert(settings.v1 < settings.v2 and settings.v2 <= settings.v3 and settings.v3 < settings.v4,
    "gridCode.voltVar needs v1 < v2 <= v3 < v4");
  assert(settings.q1 >= settings.q2 and settings.q2 >= settings.q3 and settings.q3 >= settings.q4,
    "gridCode.voltVar needs q1 >= q2 >= q3 >= q4");
  annotation(Documentation(info="<html>
<p>The curve, and then the response time.</p>
</html>"));
end VoltVar;
