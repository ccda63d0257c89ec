within PVMPRT;
package Validation "Each component alone, in a case with a known answer"
  annotation(Documentation(info="<html>
<p>Each model has the name of the component that it tries, simulates as it is, and states its
answer. Steps come at 10 ms.</p>
</html>"));
end Validation;
