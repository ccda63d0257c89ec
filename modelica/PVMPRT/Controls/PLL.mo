within PVMPRT.Controls;
block PLL "Phase-locked loop in the dq frame"
  extends Interfaces.Box;
  parameter Real nominalFrequency(unit="Hz") "Nominal grid frequency";
  parameter Real kpPll(unit="rad/s") "Proportional gain of the PLL";
  parameter Real kiPll(unit="rad/s2") "Integral gain of the PLL";
  Interfaces.DqInput v "Measured voltage"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealInput share(unit="1") "One, or less where the voltage is too low to trust"
    annotation(Placement(transformation(origin={0,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  Interfaces.RealOutput omega(unit="rad/s") "Speed of the dq frame"
    annotation(Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.RealOutput angle(unit="rad") "Angle of the dq frame"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput frequency(unit="Hz") "Frequency"
    annotation(Placement(transformation(extent={{100,-70},{120,-50}})));
  Real integral(unit="rad/s", start=0, nominal=10) "Integral part of the speed";
  Real phase(unit="rad", start=0, fixed=true, nominal=1) "Lead over a frame at nominal speed";
  Real slip(unit="rad/s") "Speed over nominal";
protected
  constant Real pi(unit="1") = 3.141592653589793 "Half a turn";
  constant Real T(unit="s") = 0.02 "Time to return to nominal speed without a voltage";
initial equation
  der(integral) = 0;
equation
  der(integral) = share*kiPll*v.q - (1 - share)*integral/T;
  slip = kpPll*v.q + integral;
  assert(noEvent(abs(slip) < 2*pi*nominalFrequency),
    "The PLL has lost the grid: its frequency is below zero or above twice nominal");
  der(phase) = slip;
  omega = 2*pi*nominalFrequency + slip;
  angle = 2*pi*nominalFrequency*time + phase;
  frequency = omega/(2*pi);
  annotation(
    Icon(graphics={
      Text(extent={{-80,25},{80,-25}}, textString="PLL")}),
    Documentation(info="<html>
<p>A PI controller turns the frame until the voltage has no q component. Only the lead over
nominal speed is integrated, so a long run loses no precision in the angle.</p>
<p>As the voltage collapses, the integrator stops listening and returns to nominal speed.</p>
</html>"));
end PLL;
