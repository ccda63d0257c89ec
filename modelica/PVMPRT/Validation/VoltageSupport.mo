within PVMPRT.Validation;
model VoltageSupport "The voltage sags to 0.7 pu"
  GridCode.VoltageSupport support(settings(enabled=true), ratedPower=500e3, currentLimit=1,
    leastVoltage=283, recent=1, voltage=if time <= 0.01001 then 1 else 0.7, vd=support.voltage,
    qac=support.voltage*(0.1 + support.current)*500e3, qRef=45e3, vdc=480);
  output Real current(unit="1") = support.current;
  output Real q(unit="var") = support.q;
  annotation(
    experiment(StopTime=0.1, Interval=0.0001, Tolerance=1e-8),
    Documentation(info="<html>
<p>The current rises to 2 x (0.9 - 0.7) with a lag of 8 ms. The reactive power control sees only the
other 0.1 pu of current, as at 0.9 pu.</p>
</html>"));
end VoltageSupport;
