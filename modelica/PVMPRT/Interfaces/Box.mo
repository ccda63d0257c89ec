within PVMPRT.Interfaces;
partial block Box "Icon of a named box"
  annotation(
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={255,255,255},
        fillPattern=FillPattern.Solid),
      Text(extent={{-94,94},{94,64}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>Components draw their own symbol inside this frame.</p>
</html>"));
end Box;
