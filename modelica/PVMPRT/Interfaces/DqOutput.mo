within PVMPRT.Interfaces;
connector DqOutput "Phasor output signal, in per unit"
  output Real d(unit="1") "Direct component";
  output Real q(unit="1") "Quadrature component";
  annotation(
    Icon(graphics={Polygon(points={{-100,100},{100,0},{-100,-100},{-100,100}}, lineColor={130,0,130},
      fillColor={255,255,255}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>A phasor d + jq in the frame of the PLL.</p>
</html>"));
end DqOutput;
