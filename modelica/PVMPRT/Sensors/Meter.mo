within PVMPRT.Sensors;
block Meter "Power, voltage and current as an instrument with a short lag reads them"
  extends Interfaces.Box;
  parameter Real ratedPower(unit="V.A") "Rating of the inverter, and base power";
  parameter Real lineVoltage(unit="V") "Nominal line voltage (rms)";
  Interfaces.DqInput v "Voltage"
    annotation(Placement(transformation(origin={60,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.DqInput i "Current"
    annotation(Placement(transformation(origin={-60,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  output Real reactivePower(unit="var") "Reactive power";
  output Real realPower(unit="W") "Real power";
  output Real squared(unit="1") "Square of the voltage's magnitude, per unit";
  output Real rmsCurrent(unit="A") "Line current (rms)";
protected
  constant Real T(unit="s") = 2e-4 "Time constant";
  Real vd(unit="1", start=1, nominal=1) "Voltage, d axis";
  Real vq(unit="1", start=0, nominal=1) "Voltage, q axis";
  Real id(unit="1", start=0, nominal=1) "Current, d axis";
  Real iq(unit="1", start=0, nominal=1) "Current, q axis";
initial equation
  der(vd) = 0;
  der(vq) = 0;
  der(id) = 0;
  der(iq) = 0;
equation
  T*der(vd) = v.d - vd;
  T*der(vq) = v.q - vq;
  T*der(id) = i.d - id;
  T*der(iq) = i.q - iq;
  realPower = ratedPower*(vd*id + vq*iq);
  reactivePower = ratedPower*(vq*id - vd*iq);
  squared = vd^2 + vq^2;
  rmsCurrent = ratedPower/(sqrt(3)*lineVoltage)*sqrt(id^2 + iq^2);
  annotation(
    Icon(graphics={
      Text(extent={{-80,25},{80,-25}}, textString="P Q V I")}),
    Documentation(info="<html>
<p>Through the grid's inductance, the voltage at the point of connection depends at once on the
modulation. Without this lag, any controller that reads the plant's power and sets its
references would close an algebraic loop.</p>
</html>"));
end Meter;
