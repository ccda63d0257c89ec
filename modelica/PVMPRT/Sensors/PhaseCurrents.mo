within PVMPRT.Sensors;
block PhaseCurrents "Inverse Clarke-Park transformation of the current"
  extends Interfaces.Box;
  parameter Real ratedPower(unit="V.A") "Rating of the inverter, and base power";
  parameter Real acVoltage(unit="V") "Nominal line voltage (rms) of the inverter";
  Interfaces.DqInput i "Current"
    annotation(Placement(transformation(extent={{-120,40},{-100,60}})));
  Interfaces.RealInput angle(unit="rad") "Angle of the dq frame"
    annotation(Placement(transformation(extent={{-120,-60},{-100,-40}})));
  Interfaces.RealOutput a(unit="A") "Current in phase a"
    annotation(Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.RealOutput b(unit="A") "Current in phase b"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput c(unit="A") "Current in phase c"
    annotation(Placement(transformation(extent={{100,-70},{120,-50}})));
protected
  parameter Real I(unit="A") = ratedPower*sqrt(2/3)/acVoltage "Base current";
  Real alpha(unit="A") "Current along phase a";
  Real beta(unit="A") "Current at right angles to it";
equation
  alpha = I*(i.d*cos(angle) - i.q*sin(angle));
  beta = I*(i.d*sin(angle) + i.q*cos(angle));
  a = alpha;
  b = (sqrt(3)*beta - alpha)/2;
  c = -a - b;
  annotation(
    Icon(graphics={
      Text(extent={{-80,25},{80,-25}}, textString="abc")}),
    Documentation(info="<html>
<p>Instantaneous values, with phase b lagging phase a.</p>
</html>"));
end PhaseCurrents;
