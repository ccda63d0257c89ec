within PVMPRT.GridCode;
block Trip "Voltage and frequency trips"
  extends Sampled;
  parameter Settings.Trip settings "Settings";
  input Real voltage(unit="1") "Voltage";
  input Real deviation(unit="Hz") "Frequency above nominal";
  output Boolean due(start=false, fixed=true) "The plant must trip";
  output Boolean paused(start=false, fixed=true) "The current must pause";
protected
  parameter Real lead(unit="s") = 2*period "Time to see the fault, and for the current to stop";
  Timer over1(period=period, duration=settings.overVoltage1Time - lead,
    u=voltage - settings.overVoltage1) "High voltage";
  Timer over2(period=period, duration=settings.overVoltage2Time - lead,
    u=voltage - settings.overVoltage2) "Very high voltage";
  Timer under1(period=period, duration=settings.underVoltage1Time - lead,
    u=settings.underVoltage1 - voltage) "Low voltage";
  Timer under2(period=period, duration=settings.underVoltage2Time - lead,
    u=settings.underVoltage2 - voltage) "Very low voltage";
  Timer under3(period=period, duration=settings.underVoltage3Time - lead,
    u=settings.underVoltage3 - voltage) "A still lower voltage";
  Timer under4(period=period, duration=settings.underVoltage4Time - lead,
    u=settings.underVoltage4 - voltage) "The lowest voltage";
  Timer fast1(period=period, duration=settings.overFrequency1Time - lead,
    u=deviation - settings.overFrequency1) "High frequency";
  Timer fast2(period=period, duration=settings.overFrequency2Time - lead,
    u=deviation - settings.overFrequency2) "Very high frequency";
  Timer slow1(period=period, duration=settings.underFrequency1Time - lead,
    u=-deviation - settings.underFrequency1) "Low frequency";
  Timer slow2(period=period, duration=settings.underFrequency2Time - lead,
    u=-deviation - settings.underFrequency2) "Very low frequency";
initial equation
  assert(settings.underVoltage2 <= settings.underVoltage1
    and settings.underVoltage1 < settings.overVoltage1
    and settings.overVoltage1 <= settings.overVoltage2,
    "gridCode.trip needs underVoltage2 <= underVoltage1 < overVoltage1 <= overVoltage2");
  assert(settings.underVoltage4 <= settings.underVoltage3
    and settings.underVoltage3 <= settings.underVoltage2,
    "gridCode.trip needs underVoltage4 <= underVoltage3 <= underVoltage2");
  assert(settings.overFrequency1 <= settings.overFrequency2,
    "gridCode.trip needs overFrequency1 <= overFrequency2");
  assert(settings.underFrequency1 <= settings.underFrequency2,
    "gridCode.trip needs underFrequency1 <= underFrequency2");
  assert(over2.duration <= over1.duration,
    "gridCode.trip needs overVoltage2Time <= overVoltage1Time");
  assert(under2.duration <= under1.duration,
    "gridCode.trip needs underVoltage2Time <= underVoltage1Time");
  assert(under3.duration <= under2.duration or settings.underVoltage3 <= 0,
    "gridCode.trip needs underVoltage3Time <= underVoltage2Time");
  assert(under4.duration <= under3.duration or settings.underVoltage4 <= 0,
    "gridCode.trip needs underVoltage4Time <= underVoltage3Time");
  assert(fast2.duration <= fast1.duration,
    "gridCode.trip needs overFrequency2Time <= overFrequency1Time");
  assert(slow2.duration <= slow1.duration,
    "gridCode.trip needs underFrequency2Time <= underFrequency1Time");
equation
  when sample(0, period) then
    due = settings.enabled and (over1.expired or over2.expired or under1.expired
      or under2.expired or under3.expired or under4.expired
      or fast1.expired or fast2.expired or slow1.expired or slow2.expired);
    paused = settings.enabled and settings.momentaryCessation and (voltage < 0.5 or voltage > 1.1);
  end when;
  annotation(Documentation(info="<html>
<p>Each level has a timer of its own. It runs out two samples early, so that the current has
stopped by the time that is set.</p>
</html>"));
end Trip;
