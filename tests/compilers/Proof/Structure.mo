within Proof;
package Structure
  model Circuit
    model Pair "Has connectors that are seen from both sides"
      Parts.Pin p, n;
      Parts.Resistor r[2](r={2, 3});
    equation
      for k in 1:2 loop
        connect(p, r[k].p);
        connect(r[k].n, n);
      end for;
    end Pair;
    Pair pair;
    Parts.Capacitor c;
    Parts.Ground ground;
    Parts.Resistor loose;
    output Real v = c.v, i = pair.p.i, open = loose.n.v;
  equation
    connect(c.p, pair.p);
    connect(c.n, pair.n);
    connect(c.n, ground.p);
    connect(loose.p, c.p);
  end Circuit;

  model Chain
    parameter Integer n = 3;
    parameter Real rate = 1;
    // structural n
    // set rate=4, u=2
    input Real u(start=1);
    Parts.Lag lag[n](k={rate*i for i in 1:n});
    output Real y[n] = lag.y, last = lag[n].y, total = sum(lag[i].y for i in 1:n);
  equation
    lag[1].u = u;
    for i in 2:n loop
      connect(lag[i - 1].y, lag[i].u);
    end for;
  end Chain;

  model FilledModifier "rumoca copies the value of g"
    parameter Real g = 3;
    // set g=5
    Parts.Gain gain[2](k=fill(g, 2), each u=time);
    output Real y = sum(gain.y);
  end FilledModifier;

  model RecordParameter "rumoca copies the value of line.slope"
    parameter Parts.Line line(slope=2);
    // set line.slope=7
    Parts.Ramp ramp(final line=line), other(line=Parts.Line(slope=3));
    output Real y = ramp.y, z = other.y;
  end RecordParameter;

  model DottedModifier "rumoca ignores these"
    Parts.Ramp ramp(line.slope=7, line.offset=1);
    Real x(start=1, fixed=true);
    Parts.Lag lag(y.start=3, u=x);
    output Real y = ramp.y, z = lag.y;
  equation
    der(x) = 0;
  end DottedModifier;

  model Conditional "rumoca does not say that size decides"
    parameter Real size = 3, k = 2;
    parameter Boolean unused = false;
    // structural size
    // set k=5, unused=true
    Parts.Gain large(k=k) if size > 2;
    Parts.Gain small(k=-k) if size <= 2;
    output Real y = if unused then out else 0;
  protected
    Parts.Out clock = time, out;
  equation
    connect(clock, large.u);
    connect(clock, small.u);
    connect(large.y, out);
    connect(small.y, out);
  end Conditional;

  model StateOrNot
    parameter Real tau = 0;
    // structural tau
    output Real x(start=0);
  equation
    if tau > 0 then
      tau*der(x) = 2 - x;
    else
      x = 2;
    end if;
  end StateOrNot;

  model Methods "The branches are alike, so the choice stays open"
    parameter Integer method = 1;
    parameter Boolean doubled = false;
    // set method=3, doubled=true
    output Real y, z = if doubled then 2*y else y;
  equation
    if method == 1 then
      y = time;
    elseif method == 2 then
      y = 1;
    else
      y = time^2;
    end if;
  end Methods;

  model FixedByParameter
    parameter Boolean given = true;
    parameter Real evaluated = 2 annotation(Evaluate=true);
    parameter Real first = 1;
    final parameter Real derived = 3*first;
    // structural given, evaluated
    // set first=2
    output Real x(start=derived, fixed=given);
  equation
    der(x) = -evaluated*x;
  end FixedByParameter;

  model Overrides
    model Base
      parameter Real a = 1, b = a + 1;
      Parts.Volts v(fixed=true);
      Parts.Gain gain(k=b, u=v);
    equation
      der(v) = a;
    end Base;
    model Middle
      extends Base(a=2, gain(k=10*b));
    end Middle;
    Middle one, two(a=3, v(start=5));
    output Real y = one.gain.y, z = two.gain.y;
  end Overrides;

  model Redeclared
    model Holder
      replaceable Parts.Gain part(k=3);
    equation
      part.u = 1;
    end Holder;
    Holder holder(redeclare Parts.Doubler part);
    output Real y = holder.part.y;
  end Redeclared;

  model InnerOuter
    model User
      outer parameter Real level;
      outer Real signal;
      Real y = level*signal;
    end User;
    inner parameter Real level = 2;
    // set level=4
    inner Real signal = time;
    User user;
    output Real y = user.y;
  end InnerOuter;

  model BoundInput
    extends Parts.Gain(u=time);
    output Real z = y;
  end BoundInput;

  model AliasStart
    Real x, y(start=5);
    output Real z;
  equation
    z = y;
    der(x) = 0;
    y = x;
  end AliasStart;

  model SteadyStart
    parameter Real target = 397591;
    // set target=250000
    output Real x, y;
  initial equation
    der(x) = 0;
    y = x/2;
  equation
    0.05*der(x) = target - x;
    der(y) = -y;
  end SteadyStart;

  model NonlinearLoop
    output Real a(start=1), b(start=2);
  equation
    a^3 + b^3 = 9 + time;
    exp(a) + a*b = exp(1) + 2 + sin(time);
  end NonlinearLoop;
end Structure;
