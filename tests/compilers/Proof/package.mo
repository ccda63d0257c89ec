within;
package Proof "Small models on which both compilers must agree"
  // A line "// set a=1, b=true" gives values to parameters and inputs. The embedded FMU is given
  // them when it runs, and OpenModelica as modifiers. A line "// structural n" lists the parameters
  // that the FMU cannot set. All others must be settable.
end Proof;
