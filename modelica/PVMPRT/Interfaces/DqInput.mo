within PVMPRT.Interfaces;
connector DqInput "Phasor input signal, in per unit"
  input Real d(unit="1") "Direct component";
  input Real q(unit="1") "Quadrature component";
  annotation(
    Icon(graphics={Polygon(points={{-100,100},{100,0},{-100,-100},{-100,100}}, lineColor={130,0,130},
      fillColor={130,0,130}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>A phasor d + jq in the frame of the PLL.</p>
</html>"));
end DqInput;
