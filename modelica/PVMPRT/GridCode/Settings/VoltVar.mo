within PVMPRT.GridCode.Settings;
record VoltVar "Reactive power from the voltage"
  parameter Boolean enabled = false "Follow the voltage with reactive power";
  parameter Real v1(unit="1", min=0, max=2) = 0.92 "Voltage of point 1";
  parameter Real v2(unit="1", min=0, max=2) = 0.98 "Voltage of point 2";
  parameter Real v3(unit="1", min=0, max=2) = 1.02 "Voltage of point 3";
  parameter Real v4(unit="1", min=0, max=2) = 1.08 "Voltage of point 4";
  parameter Real q1(unit="1", min=-1, max=1) = 0.44 "Reactive power of point 1";
  parameter Real q2(unit="1", min=-1, max=1) = 0 "Reactive power of point 2";
  parameter Real q3(unit="1", min=-1, max=1) = 0 "Reactive power of point 3";
  parameter Real q4(unit="1", min=-1, max=1) = -0.44 "Reactive power of point 4";
  parameter Real responseTime(unit="s", min=0, max=1000) = 5 "Time to 90% of a step";
  annotation(Documentation(info="<html>
<p>Clause 5.3.3. The curve joins four points, and is level beyond them. Positive reactive power
is delivered.</p>
</html>"));
end VoltVar;
