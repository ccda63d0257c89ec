within Proof;
package Parts "What several models use"
  connector In = input Real;
  connector Out = output Real;
  type Volts = Real(unit="V", start=2);
  type Mode = enumeration(off, slow, fast);
  constant Real half = 0.5;
  constant Real weights[3] = {half, 2, 3};
  connector Pin
    Real v;
    flow Real i;
  end Pin;
  partial model TwoPin
    Pin p, n;
    Real v = p.v - n.v;
  equation
    p.i + n.i = 0;
  end TwoPin;
  model Resistor
    extends TwoPin;
    parameter Real r = 1;
  equation
    v = r*p.i;
  end Resistor;
  model Capacitor
    extends TwoPin(v(start=1, fixed=true));
  equation
    der(v) = p.i;
  end Capacitor;
  model Ground
    Pin p;
  equation
    p.v = 0;
  end Ground;
  block Gain
    parameter Real k = 1;
    In u;
    Out y = k*u;
  end Gain;
  block Doubler
    extends Gain(y=2*k*u);
  end Doubler;
  block Lag
    parameter Real k = 1;
    In u;
    Out y(start=0, fixed=true);
  equation
    der(y) = k*(u - y);
  end Lag;
  record Line
    parameter Real slope = 1;
    parameter Real offset = 2*slope;
  end Line;
  record Point
    Real x, y;
  end Point;
  model Ramp
    parameter Line line;
    Real y = line.slope*time + line.offset;
  end Ramp;
end Parts;
