within PVMPRT.GridCode.Settings;
record Capability "Limits and priority of reactive power"
  parameter Integer priority(min=0, max=2) = 0
    "At the limit, 1: real power first, 2: reactive, 0: reactive if the grid code sets it";
  parameter Real reactivePower(unit="1", min=0, max=1) = 0.44 "Most reactive power, either way";
  parameter Boolean reducedAtLowPower = true
    "Less reactive power below 20% of the rating, and none below 5%";
  annotation(Documentation(info="<html>
<p>Clause 5.2. The limits bind volt-var and the constant power factor, and not
<code>qRef</code>.</p>
</html>"));
end Capability;
