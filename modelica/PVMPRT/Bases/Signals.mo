within PVMPRT.Bases;
partial model Signals "The inputs and outputs of an inverter"
  extends Parameters;

  Interfaces.RealInput irradiance(unit="W/m2", start=800, min=0, max=3000)
    "Irradiance on the modules"
    annotation(Placement(transformation(extent={{-435,160},{-425,170}}),
      iconTransformation(extent={{-110,86},{-100,96}})));
  Interfaces.RealInput zoneIrradiance[zones](each unit="W/m2", each start=800, each min=0,
    each max=3000) "Irradiance on the zone, in place of irradiance"
    annotation(Placement(transformation(extent={{-435,246},{-425,256}}),
      iconTransformation(extent={{-110,71},{-100,81}})));
  Interfaces.RealInput zoneShadedModules[zones](each unit="1", each start=0, each min=0,
    each max=1000) "Shaded modules in each of the zone's strings"
    annotation(Placement(transformation(extent={{-435,234},{-425,244}}),
      iconTransformation(extent={{-110,56},{-100,66}})));
  Interfaces.RealInput zoneShade[zones](each unit="1", each start=0, each min=0, each max=1)
    "Share of the light that those modules lose"
    annotation(Placement(transformation(extent={{-435,222},{-425,232}}),
      iconTransformation(extent={{-110,41},{-100,51}})));
  Interfaces.RealInput cellTemperature(unit="K", start=318.15, min=173.15, max=423.15)
    "Cell temperature"
    annotation(Placement(transformation(extent={{-435,130},{-425,140}}),
      iconTransformation(extent={{-110,25},{-100,35}})));
  Interfaces.RealInput vdcRef(unit="V", start=480, min=0, max=1e5)
    "Reference of the dc-link voltage"
    annotation(Placement(transformation(extent={{-435,-7},{-425,3}}),
      iconTransformation(extent={{-110,10},{-100,20}})));
  Interfaces.RealInput qRef(unit="var", start=0, min=-1e10, max=1e10)
    "Reference of qac"
    annotation(Placement(transformation(extent={{-435,-233},{-425,-223}}),
      iconTransformation(extent={{-110,-5},{-100,5}})));
  Interfaces.RealInput vdcNoise(unit="V", start=0, min=-1e5, max=1e5)
    "Error in the voltage that the dc-voltage control measures"
    annotation(Placement(transformation(extent={{-435,-75},{-425,-65}}),
      iconTransformation(extent={{-110,-66},{-100,-56}})));
  Interfaces.RealInput pRef(unit="W", start=1e12, min=0, max=1e12)
    "The operator's reference for the array's power"
    annotation(Placement(transformation(extent={{-435,-197},{-425,-187}}),
      iconTransformation(extent={{-110,-81},{-100,-71}})));
  Interfaces.RealInput pAvailable(unit="W", start=1e12, min=0, max=1e12)
    "Estimate of the array's maximum power, up to which the droop may go"
    annotation(Placement(transformation(extent={{-435,-215},{-425,-205}}),
      iconTransformation(extent={{-110,-96},{-100,-86}})));
  Interfaces.RealOutput vdc(unit="V")
    "Voltage of the dc link and the array"
    annotation(Placement(transformation(extent={{435,95},{445,105}}),
      iconTransformation(extent={{100,86},{110,96}})));
  Interfaces.RealOutput ipv(unit="A", min=0)
    "Current of the array"
    annotation(Placement(transformation(extent={{435,78},{445,88}}),
      iconTransformation(extent={{100,74},{110,84}})));
  Interfaces.RealOutput ppv(unit="W")
    "Power of the array"
    annotation(Placement(transformation(extent={{435,61},{445,71}}),
      iconTransformation(extent={{100,62},{110,72}})));
  Interfaces.RealOutput pac(unit="W")
    "Real power delivered to the grid"
    annotation(Placement(transformation(extent={{435,44},{445,54}}),
      iconTransformation(extent={{100,50},{110,60}})));
  Interfaces.RealOutput qac(unit="var")
    "Reactive power delivered to the grid"
    annotation(Placement(transformation(extent={{435,27},{445,37}}),
      iconTransformation(extent={{100,37},{110,47}})));
  Interfaces.RealOutput vac(unit="1", min=0)
    "Voltage at the point of connection, per unit"
    annotation(Placement(transformation(extent={{435,10},{445,20}}),
      iconTransformation(extent={{100,25},{110,35}})));
  Interfaces.RealOutput igrid(unit="A", min=0)
    "Line current (rms) at the point of connection"
    annotation(Placement(transformation(extent={{435,-7},{445,3}}),
      iconTransformation(extent={{100,13},{110,23}})));
  Interfaces.RealOutput frequency(unit="Hz")
    "Frequency seen by the PLL"
    annotation(Placement(transformation(extent={{435,-24},{445,-14}}),
      iconTransformation(extent={{100,1},{110,11}})));
  Interfaces.RealOutput id(unit="1")
    "Converter current on the d axis, per unit"
    annotation(Placement(transformation(extent={{435,-41},{445,-31}}),
      iconTransformation(extent={{100,-11},{110,-1}})));
  Interfaces.RealOutput iq(unit="1")
    "Converter current on the q axis, per unit"
    annotation(Placement(transformation(extent={{435,-58},{445,-48}}),
      iconTransformation(extent={{100,-23},{110,-13}})));
  Interfaces.RealOutput modulationIndex(unit="1", min=0)
    "Magnitude of the modulation"
    annotation(Placement(transformation(extent={{435,-75},{445,-65}}),
      iconTransformation(extent={{100,-35},{110,-25}})));
  Interfaces.RealOutput ia(unit="A")
    "Converter current in phase a"
    annotation(Placement(transformation(extent={{435,-117},{445,-107}}),
      iconTransformation(extent={{100,-47},{110,-37}})));
  Interfaces.RealOutput ib(unit="A")
    "Converter current in phase b"
    annotation(Placement(transformation(extent={{435,-135},{445,-125}}),
      iconTransformation(extent={{100,-60},{110,-50}})));
  Interfaces.RealOutput ic(unit="A")
    "Converter current in phase c"
    annotation(Placement(transformation(extent={{435,-153},{445,-143}}),
      iconTransformation(extent={{100,-72},{110,-62}})));
  Interfaces.RealOutput pAsked(unit="W", min=0)
    "Power that the grid code asks of the array; pRef when it is off"
    annotation(Placement(transformation(extent={{-290,-191},{-280,-181}}),
      iconTransformation(extent={{100,-84},{110,-74}})));
  Interfaces.RealOutput inService(unit="1", min=0, max=1)
    "1, or 0 from a trip until the return to service"
    annotation(Placement(transformation(extent={{-290,-203},{-280,-193}}),
      iconTransformation(extent={{100,-96},{110,-86}})));
  Interfaces.RealOutput pResponse(unit="W")
    "Change from the power before a frequency event that the droop asks for; 0 outside one"
    annotation(Placement(transformation(extent={{435,-191},{445,-181}}),
      iconTransformation(extent={{100,-108},{110,-98}})));
  Interfaces.RealOutput ridingThrough(unit="1", min=0, max=1)
    "1 while a disturbance of the grid holds the dc link away from vdcRef, and else 0"
    annotation(Placement(transformation(extent={{435,-209},{445,-199}}),
      iconTransformation(extent={{86,-110},{96,-100}})));
  annotation(Documentation(info="<html>
<p>The point of connection is the transformer's high-voltage side.</p>
</html>"));
end Signals;
