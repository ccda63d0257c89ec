within PVMPRT.Interfaces;
connector ACPort "Balanced three-phase connection"
  Real vd(unit="V") "Peak phase voltage, d axis";
  Real vq(unit="V") "Peak phase voltage, q axis";
  flow Real id(unit="A") "Peak current into the component, d axis";
  flow Real iq(unit="A") "Peak current into the component, q axis";
  annotation(
    Icon(graphics={Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,120,0},
      fillColor={0,120,0}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>The power into the component is 1.5 (vd id + vq iq).</p>
</html>"));
end ACPort;
