within Proof;
package Expressions
  model Precedence
    parameter Integer n = 7;
    // set n=9
    output Real a = -2^2 + n/2 - 8/4/2 - (1 - 2 - 3) + 2^(-1), b = 1.e1*.5e-1 + time^2;
    output Boolean c = not time > 0.5 or n > 8 and time > 0.8;
  end Precedence;

  model Elementary
    Real x = 0.1 + 0.8*time;
    output Real a = sin(x) + 2*cos(x) + 3*tan(x), b = asin(x) + 2*acos(x) + 3*atan(x);
    output Real c = sinh(x) + 2*cosh(x) + 3*tanh(x), d = exp(x) + 2*log(x) + 3*log10(x);
    output Real e = atan2(x - 0.5, -x) + sqrt(x), f = abs(x - 0.5) + sign(0.3 - x);
    output Real g = semiLinear(x - 0.5, 2, 3) + smooth(0, if x > 0.5 then x else 0.5);
  end Elementary;

  model Rounding
    Real x = 5*time - 2.4;
    output Real a = floor(x), b = ceil(x), c = div(x, 0.9), d = mod(x, -0.9), e = rem(x, 0.9);
    output Integer f = integer(x);
  end Rounding;

  model WholeNumbers "49*(1/49) is below 1 in floating point"
    parameter Integer n = 1, m = 1;
    // set n=49, m=-5
    output Integer a = div(n, 49), b = mod(n, 49), c = div(n, m), d = mod(n, m), e = rem(-n, 5);
    output Integer f = abs(m) + max(n, m) + sign(m), g = div(-7, 2) + 10*mod(-7, 2);
    output Integer h = integer(0.3/0.1);
  end WholeNumbers;

  model NamedHomotopy
    output Real a = homotopy(simplified=10, actual=2 + time), b = homotopy(3, simplified=4);
  end NamedHomotopy;

  model Constants
    import Proof.Parts.half;
    import P = Proof.Parts;
    constant Real twice = 2*half;
    output Real y = twice + P.weights[2]*time + sum(Parts.weights);
  end Constants;

  model Enumerations
    parameter Parts.Mode mode = Parts.Mode.slow;
    Parts.Mode now = if time > 0.5 then Parts.Mode.fast else mode;
    output Integer number = Integer(mode);
    output Real y = if now == Parts.Mode.fast then 1 elseif now <> Parts.Mode.off then 2 else 3;
  end Enumerations;

  model QuotedNames
    parameter Real 'gain %' = 2;
    Real 'a b' = 'gain %'*time;
    output Real y = 'a b' + 1;
  end QuotedNames;

  model Matrices
    parameter Real A[2, 2] = [0, 1; -4, -1];
    Real x[2](start={1, 0}, each fixed=true);
    output Real y[2] = transpose(A)*x, z = x*A*x, B[2, 2] = A*A + identity(2)*time;
    output Real w[2] = A[:, 2] .* x ./ {2, 4} .+ 1;
  equation
    der(x) = A*x;
  end Matrices;

  model Vectors
    Real x[4] = linspace(time, 2, 4);
    output Real a[3] = cat(1, x[end:-2:1], {size(x, 1)}), b[2] = sin(x[{1, 3}]);
    output Real c[3] = fill(time, 3) + ones(3) - zeros(3) + (0.1:0.1:0.3);
    output Real d[2] = vector([1; time]), e[2] = diagonal({2, time})*{1, 3};
  end Vectors;

  model Reductions
    parameter Real k[3] = {1, 2, 3};
    Real x[3] = {k[i]*cos(3*i*time) for i in 1:3};
    output Real a = sum(x), b = product(x), c = min(x), d = max(x);
    output Real e = sum(x[i]*x[j] for i in 1:3, j in 1:2), f = max(abs(x[i]) for i in 2:3);
  end Reductions;

  model Lookup
    parameter Real table[3] = {5, 7, 11};
    parameter Integer first = 1;
    // set first=2
    Integer k = if time < 0.3 then first else 3;
    output Real y = table[k] + 100*table[first];
  end Lookup;

  model EmptyArrays
    parameter Integer n = 0;
    // structural n
    parameter Real k[n] = fill(2, n);
    Real x[n] = k*time;
    output Real y = 1 + sum(x) + size(k, 1);
  end EmptyArrays;
end Expressions;
