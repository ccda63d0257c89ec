within PVMPRT;
package Interfaces "Connectors and the common icon"
  annotation(Documentation(info="<html>
<p>Physical ports, signals, and the frame of every icon.</p>
</html>"));
end Interfaces;
