within PVMPRT;
package Export "Obsolete wrappers for making FMUs"
  annotation(Documentation(info="<html>
<p>Kept for models that extend them. pvmprt itself needs none.</p>
</html>"));
end Export;
