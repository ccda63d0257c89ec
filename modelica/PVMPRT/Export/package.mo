within PVMPRT;
package Export "Wrappers that exist only to make FMUs"
  annotation(Documentation(info="<html>
<p>Models that adapt the plant to one compiler's FMU export.</p>
</html>"));
end Export;
