within PVMPRT.Interfaces;
connector RealOutput = output Real "Scalar output signal"
  annotation(
    Icon(graphics={Polygon(points={{-100,100},{100,0},{-100,-100},{-100,100}}, lineColor={0,0,127},
      fillColor={255,255,255}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>Each use gives its own unit.</p>
</html>"));
