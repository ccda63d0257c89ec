within PVMPRT.Interfaces;
connector DCPort "Both poles of a dc connection"
  Real v(unit="V", nominal=500) "Voltage between the poles";
  flow Real i(unit="A", nominal=1000) "Current into the component";
  annotation(
    Icon(graphics={Rectangle(extent={{-100,100},{100,-100}}, lineColor={200,0,0},
      fillColor={200,0,0}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>The return conductor is implied.</p>
</html>"));
end DCPort;
