within PVMPRT;
package Bases "What PVPlant and Inverter have in common"
  annotation(Documentation(info="<html>
<p>The parameters, then the inputs and outputs, then the components and their connections. Each
class extends the one before it.</p>
</html>"));
end Bases;
