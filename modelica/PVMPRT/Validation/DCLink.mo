within PVMPRT.Validation;
model DCLink "The capacitor charges through a resistor"
  Circuit.DCLink link(dcCapacitance=5e-3, startVoltage=480);
  DCSource source(v=if time < 0.01 then 400 else 500, R=2);
  output Real voltage(unit="V") = link.v;
equation
  connect(link.dc, source.dc);
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The voltage goes from 400 to 500 V, with the time constant RC = 10 ms.</p>
</html>"));
end DCLink;
