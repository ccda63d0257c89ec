within PVMPRT.Validation;
model Frame "A frame that runs ahead looks at a source, and draws a current"
  Circuit.Frame frame(nominalFrequency=60, lineVoltage=200);
  ACSource source(vd=150, vq=50);
  ACSource load(R=0.5);
  output Real vd(unit="V") = load.ac.vd;
  output Real vq(unit="V") = load.ac.vq;
  output Real id(unit="A") = -source.ac.id;
  output Real iq(unit="A") = -source.ac.iq;
equation
  connect(load.ac, frame.p);
  connect(frame.n, source.ac);
  frame.omega = 120*3.141592653589793 + 100*((if time < 0.01 then 0.2 else 1) - frame.lead);
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The lead goes from 0.2 to 1 rad with a lag of 10 ms, and the load's voltage turns back by as
much. The source sees the same resistor throughout.</p>
</html>"));
end Frame;
