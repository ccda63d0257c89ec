within Proof;
package Functions
  function scaled
    input Real x;
    input Real gain = 2;
    input Real offset = gain + 1;
    output Real y = gain*x + offset;
  algorithm
  end scaled;

  function split
    input Real x;
    output Real low, high;
  algorithm
    low := x - 1;
    high := x + 1;
  end split;

  model NamedArguments
    output Real a = scaled(time), b = scaled(offset=5, x=time), c = scaled(time, gain=3);
    output Real d[2] = scaled({time, 1}, 4);
  end NamedArguments;

  model Branches
    function limit
      input Real x;
      output Real y;
    protected
      Real z = 2*x;
    algorithm
      y := z;
      if z > 1.5 then
        y := 1.5;
        z := 0;
      elseif z < 0.4 then
        z := -z;
      end if;
      y := y + z + scaled(gain=x, x=1);
    end limit;
    output Real y = limit(time);
  end Branches;

  model Loops
    function horner
      input Real c[:], x;
      output Real y = 0;
    algorithm
      for k in size(c, 1):-1:1 loop
        y := y*x + c[k];
      end for;
    end horner;
    parameter Real c[3] = {1, 2, 3};
    parameter Real atTwo = horner(c, 2);
    output Real y = horner(c, time) + horner({1, 1}, atTwo);
  end Loops;

  model Jumps
    function search
      input Real x;
      output Real y = 0;
    algorithm
      for i in 1:4 loop
        for j in 1:3 loop
          if j > 4*x then
            break;
          end if;
          y := y + 1;
        end for;
        if i > 3.5 - 3*x then
          return;
        end if;
        y := y + 10;
      end for;
      y := -y;
    end search;
    output Real y = search(time);
  end Jumps;

  model While
    function halvings
      input Integer n;
      output Integer count = 0;
    protected
      Integer left = n;
    algorithm
      while left > 1 loop
        left := div(left, 2);
        count := count + 1;
      end while;
    end halvings;
    parameter Integer n = 37;
    // structural n
    output Real y = halvings(n)*time;
  end While;

  model Recursion
    function power
      input Real x;
      input Integer n;
      output Real y;
    algorithm
      y := if n == 0 then 1 else x*power(x, n - 1);
    end power;
    output Real y = power(1 + time, 4);
  end Recursion;

  model SeveralOutputs
    function width
      input Real x;
      output Real y;
    protected
      Real a, b;
    algorithm
      (a, b) := split(x);
      y := a*b;
    end width;
    output Real a, b, c = split(2*time), d = width(time);
  equation
    (a, b) = split(time);
  end SeveralOutputs;

  model Sorting
    function sorted
      input Real x[:];
      output Real y[size(x, 1)] = x;
    protected
      Real swap = 0;
    algorithm
      for i in 1:size(x, 1) loop
        for j in 1:size(x, 1) - i loop
          if y[j] > y[j + 1] then
            swap := y[j];
            y[j] := y[j + 1];
            y[j + 1] := swap;
          end if;
        end for;
      end for;
    end sorted;
    output Real y[3] = sorted({time, 0.4, 1 - time});
  end Sorting;

  model Interpolation
    function between
      input Real xs[:], ys[size(xs, 1)], x;
      output Real y;
    protected
      Integer k = 1;
    algorithm
      for i in 2:size(xs, 1) - 1 loop
        if x > xs[i] then
          k := i;
        end if;
      end for;
      y := ys[k] + (ys[k + 1] - ys[k])*(x - xs[k])/(xs[k + 1] - xs[k]);
    end between;
    output Real y = between({0, 0.3, 0.6, 1}, {1, 4, 2, 8}, time);
  end Interpolation;

  model Records
    function turned
      input Parts.Point p;
      output Parts.Point q;
    algorithm
      q.x := -p.y;
      q.y := p.x;
    end turned;
    Parts.Point a = Parts.Point(y=2, x=time), b, c;
    output Real y = c.x + 10*c.y;
  equation
    b = turned(a);
    c = b;
  end Records;

  model Implicit
    function cubic
      input Real x;
      output Real y;
    algorithm
      assert(x > -5, "x is too low");
      y := x^3;
      y := y + x;
    end cubic;
    output Real x(start=1);
  equation
    cubic(x) = 2 + time;
  end Implicit;
end Functions;
