within PVMPRT.Controls;
block DCVoltageControl "PI control of the dc-link voltage"
  extends Interfaces.Box;
  parameter Real ratedPower(unit="V.A") "Rating of the inverter, and base power";
  parameter Real dcVoltageBase(unit="V") "Base of the dc-voltage gains";
  parameter Real kpVdc(unit="1") "Proportional gain of the dc-voltage control";
  parameter Real kiVdc(unit="1/s") "Integral gain of the dc-voltage control";
  parameter Real feedForwardShare(unit="1") "Share of the array's power fed forward";
  Interfaces.RealInput vdcRef(unit="V") "Reference"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealInput vdc(unit="V") "Voltage of the dc link"
    annotation(Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput noise(unit="V") "Error in the measurement of vdc"
    annotation(Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealInput ppv(unit="W") "Power of the array"
    annotation(Placement(transformation(origin={0,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.DqInput iRef "Current reference after the limit"
    annotation(Placement(transformation(origin={0,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  input Real pace(unit="1") = 1 "Share of the integral gain that is in use";
  Interfaces.RealOutput demand(unit="1") "Current asked for on the d axis"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
  Real integral(unit="1", start=0, nominal=1) "Integral part of the demand";
protected
  constant Real T(unit="s") = 2e-4 "Time in which a new reference arrives";
  Real target(unit="V", start=dcVoltageBase, nominal=500) "Reference, less the noise";
  Real error(unit="1") "Excess of the voltage, per unit";
initial equation
  der(integral) = 0;
  der(target) = 0;
equation
  T*der(target) = vdcRef - noise - target;
  error = (vdc - target)/dcVoltageBase;
  demand = kpVdc*error + integral + feedForwardShare*ppv/ratedPower;
  der(integral) = max(pace, 0.05)*kiVdc*(error + (iRef.d - demand)/kpVdc);
  annotation(
    Icon(graphics={
      Text(extent={{-80,25},{80,-25}}, textString="PI vdc")}),
    Documentation(info="<html>
<p>Anti-windup is by back-calculation from the limited reference. In a deep sag the current moves
little power, and the loop would ring with all of its integral gain: <code>pace</code> lowers it.</p>
<p>With the paper's gains and no feed-forward, the loop is unstable left of the maximum power
point at high power. With all of the array's power fed forward, it is unstable near open
circuit. A share of it cures both.</p>
<p>The reference has a short lag. Through the grid's inductance, the plant's power would otherwise
rest on it at once, and a controller that reads that power would close an algebraic loop.</p>
</html>"));
end DCVoltageControl;
