within PVMPRT.GridCode;
block EnterService "Holds a trip, and ends it with a delay and a ramp"
  extends Sampled;
  parameter Settings.EnterService settings "Settings";
  input Real voltage(unit="1") "Voltage";
  input Real deviation(unit="Hz") "Frequency above nominal";
  input Boolean trip "The plant must trip";
  output Boolean inService(start=true, fixed=true) "The plant is not tripped";
  discrete output Real ramp(unit="1", start=1, fixed=true) "Most real power";
protected
  Timer normal(period=period, duration=settings.delay,
    u=min(min(voltage - settings.lowVoltage, settings.highVoltage - voltage),
      min(deviation + settings.underFrequency, settings.overFrequency - deviation)))
    "Time in range";
initial equation
  assert(settings.lowVoltage < settings.highVoltage,
    "gridCode.enterService needs lowVoltage < highVoltage");
equation
  when sample(0, period) then
    inService = not trip and (pre(inService) or settings.enabled and normal.expired);
    ramp = if inService then min(pre(ramp) + period/max(settings.ramp, period), 1) else 0;
  end when;
  annotation(Documentation(info="<html>
<p>The plant starts in service, with its ramp done.</p>
</html>"));
end EnterService;
