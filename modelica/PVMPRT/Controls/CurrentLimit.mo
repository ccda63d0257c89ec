within PVMPRT.Controls;
block CurrentLimit "Limit on the magnitude of the current reference"
  extends Interfaces.Box;
  parameter Real currentLimit(unit="1") "Largest current reference, per unit";
  parameter Boolean reactiveFirst = false "Reactive power comes before the real power delivered";
  parameter Real slack(unit="1") = 0 "Share by which reactive current may pass the limit";
  Interfaces.RealInput d(unit="1") "Current asked for on the d axis"
    annotation(Placement(transformation(extent={{-120,40},{-100,60}})));
  Interfaces.RealInput q(unit="1") "Current asked for on the q axis"
    annotation(Placement(transformation(extent={{-120,-60},{-100,-40}})));
  Interfaces.RealInput share(unit="1") "Share of the limit that may be used"
    annotation(Placement(transformation(origin={50,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  Interfaces.RealInput permit(unit="1") "1, or 0 while no current may flow"
    annotation(Placement(transformation(origin={-50,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  Interfaces.RealInput ceiling(unit="1") "Most current on the d axis"
    annotation(Placement(transformation(origin={0,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  Interfaces.DqOutput iRef "Current reference"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
protected
  constant Real tiny(unit="1") = 1e-12 "Keeps the slope of the square root finite";
  Real largest(unit="1") "The limit at present";
equation
  largest = permit*share*currentLimit;
  iRef.d = homotopy(if noEvent(d^2 + q^2 > largest^2 or d > ceiling) then max(min(min(d, ceiling),
    if reactiveFirst then sqrt(max(largest^2 - q^2, tiny)) else largest), -largest) else d, d);
  iRef.q = homotopy(if noEvent(iRef.d^2 + q^2 > ((1 + slack)*largest)^2)
    then sign(q)*sqrt(max(((1 + slack)*largest)^2 - iRef.d^2, tiny)) else q, q);
  annotation(
    Icon(graphics={
      Line(points={{-80,-50},{-40,-50},{40,50},{80,50}})}),
    Documentation(info="<html>
<p>Real power comes first, and reactive power takes what is left, or the other way round. Power
that the dc link draws always comes first. In a deep fault the limit itself shrinks, and a trip
closes it.</p>
</html>"));
end CurrentLimit;
