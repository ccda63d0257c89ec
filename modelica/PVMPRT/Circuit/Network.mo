within PVMPRT.Circuit;
model Network "The grid for inverters with a terminal, in the frame at nominal speed"
  extends Grid(
    final followed=false,
    final omega=2*pi*nominalFrequency,
    final slewD=der(id),
    final slewQ=der(iq));
  Real id(unit="A", start=0, nominal=20, stateSelect=StateSelect.prefer) "Current, d axis";
  Real iq(unit="A", start=0, nominal=20, stateSelect=StateSelect.prefer) "Current, q axis";
initial equation
  der(id) = 0;
  der(iq) = 0;
  assert(abs(frequency - nominalFrequency) < 0.1*nominalFrequency,
    "Network starts far from its nominalFrequency: set that to the inverters' own");
equation
  id = ac.id;
  iq = ac.iq;
  annotation(Documentation(info="<html>
<p>Its current is a state, so any number of inverters may share it. <code>ratedPower</code> is the
power to which <code>shortCircuitRatio</code> refers, such as the sum of their ratings.
<code>nominalFrequency</code> is the speed of the frame, and must be that of the inverters. Give it
<code>voltage</code>, <code>frequency</code> and <code>phase</code>.</p>
</html>"));
end Network;
