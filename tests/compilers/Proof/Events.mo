within Proof;
package Events
  model Counter
    parameter Real period = 0.1;
    // set period=0.2
    output Integer n(start=0, fixed=true);
    discrete output Real held(start=-1, fixed=true);
  equation
    when sample(0.05, period) then
      held = time + n;
      n = pre(n) + 1;
    end when;
  end Counter;

  model Bounce
    output Real h(start=0.5, fixed=true), v(start=0, fixed=true);
  equation
    der(h) = v;
    der(v) = -6;
    when h < 0 then
      reinit(v, -0.8*pre(v));
    end when;
  end Bounce;

  model Thermostat
    output Real x(start=0, fixed=true);
    output Boolean on(start=true, fixed=true);
  equation
    der(x) = if on then 1 else -1;
    when x > 0.3 then
      on = false;
    elsewhen x < 0.1 then
      on = true;
    end when;
  end Thermostat;

  model Priority
    output Integer n(start=0, fixed=true), m(start=0, fixed=true);
  equation
    when time > 0.5 then
      n = 1;
    elsewhen {time > 0.5, time > 0.2, time > 0.8} then
      n = pre(n) + 10;
    end when;
    when {initial(), time > 0.3} then
      m = pre(m) + 1;
    end when;
  end Priority;

  model Edges
    Boolean high(start=false, fixed=true) = sin(15*time) > 0.5;
    Integer level(start=0, fixed=true) = if high then 2 else 0;
    output Integer rises(start=0, fixed=true), changes(start=0, fixed=true);
  equation
    when edge(high) then
      rises = pre(rises) + 1;
    end when;
    when change(level) then
      changes = pre(changes) + 1;
    end when;
  end Edges;

  model Latch
    output Boolean on(start=false, fixed=true);
  equation
    on = time > 0.2 and time < 0.3 or pre(on) and time < 0.8;
  end Latch;

  model Timers "A when for each element of an array"
    parameter Real limit[2] = {0.2, 0.6};
    discrete output Real since[2](each start=-1, each fixed=true);
    output Boolean tripped[2](each start=false, each fixed=true);
  equation
    for k in 1:2 loop
      when time > limit[k] then
        since[k] = time + k;
        tripped[k] = not pre(tripped[k]);
      end when;
    end for;
  end Timers;

  model IfInWhen
    discrete output Real line[3](each start=0, each fixed=true), y(start=0, fixed=true);
  equation
    when sample(0.1, 0.2) then
      line = cat(1, {time}, pre(line[1:2]));
      if time > 0.4 then
        y = pre(y) - 1;
      else
        y = 5;
      end if;
    end when;
  end IfInWhen;

  model WhenStatement
    discrete output Real x(start=0, fixed=true), y(start=0, fixed=true);
  algorithm
    when sample(0.05, 0.1) then
      x := x + 1;
      y := x + pre(x);
      if x > 2.5 then
        x := 0;
      end if;
    end when;
  end WhenStatement;

  model Algorithm
    output Real y;
  algorithm
    y := time;
    if time > 0.5 then
      y := 2;
    end if;
  end Algorithm;

  model SwappedBranches
    output Real a, b, c, d;
  equation
    if time > 0.5 then
      a = 1;
      b = a + time;
    else
      b = 3;
      a = 4;
    end if;
    if time > 0.3 then
      c + d = 1;
      c - d = time;
    else
      2*c = 3;
      d = c;
    end if;
  end SwappedBranches;

  model GuardedAssertions "None of them may fire"
    output Real x = time;
  equation
    if x > 0.5 then
      for k in 1:2 loop
        assert(x > 0.2*k, "x is " + String(x));
      end for;
    elseif x > 2 then
      assert(false, "late");
    else
      assert(x < 0.6, "early");
    end if;
  end GuardedAssertions;
end Events;
