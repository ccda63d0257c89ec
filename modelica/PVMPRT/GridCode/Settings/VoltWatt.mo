within PVMPRT.GridCode.Settings;
record VoltWatt "Limit on real power from the voltage"
  parameter Boolean enabled = false "Limit real power at a high voltage";
  parameter Real v1(unit="1", min=0, max=2) = 1.06 "Voltage of point 1";
  parameter Real v2(unit="1", min=0, max=2) = 1.1 "Voltage of point 2";
  parameter Real p1(unit="1", min=0, max=1) = 1 "Real power of point 1";
  parameter Real p2(unit="1", min=0, max=1) = 0 "Real power of point 2";
  parameter Real responseTime(unit="s", min=0, max=1000) = 10 "Time to 90% of a step";
  annotation(Documentation(info="<html>
<p>Clause 5.4.2. The curve joins two points, and is level beyond them.</p>
</html>"));
end VoltWatt;
