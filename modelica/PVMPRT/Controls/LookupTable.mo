within PVMPRT.Controls;
block LookupTable "Straight lines between the points of a table"
  extends Interfaces.Box;
  parameter Real table[:, 2] = fill(0.0, 0, 2)
    "A point in each row: u, which must rise, and then y";
  Interfaces.RealInput u "Where to look"
    annotation(Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealOutput y "The value there"
    annotation(Placement(transformation(extent={{100,-10},{120,10}})));
protected
  function lookUp "The value on the piece that holds u"
    input Real table[:, 2] "The points";
    input Real u "Where to look";
    output Real y "The value there";
  algorithm
    y := 0;
    for k in 1:size(table, 1) loop
      if k == 1 or u >= table[k, 1] then
        y := table[k, 2];
      elseif u > table[k - 1, 1] then
        // The max leaves a table that does not rise to the assertion.
        y := y + (table[k, 2] - table[k - 1, 2])/max(table[k, 1] - table[k - 1, 1], 1e-100)
          *(u - table[k - 1, 1]);
      end if;
    end for;
  end lookUp;
equation
  assert(size(table, 1) > 0, "A LookupTable needs a table of at least one row");
  for k in 2:size(table, 1) loop
    assert(table[k, 1] > table[k - 1, 1],
      "The first column of a LookupTable must rise, but does not in row " + String(k));
  end for;
  y = lookUp(table, u);
  annotation(
    Icon(graphics={
      Line(points={{-70,50},{-70,-70},{80,-70}}, color={160,160,160}),
      Line(points={{-70,-50},{-40,-50},{-10,10},{40,35},{80,35}})}),
    Documentation(info="<html>
<p>Linear interpolation, as in <code>table=[0, 0.90; 0.2, 0.96; 1, 0.98]</code>. Before the first
point and after the last, <code>y</code> keeps that point's value. A table of one row is a constant.
For a schedule, give it <code>u=time</code>.</p>
<p>The corners cause no events. A run fails at its start unless each row's <code>u</code> is above
the one before, so write a jump as a steep ramp.</p>
</html>"));
end LookupTable;
