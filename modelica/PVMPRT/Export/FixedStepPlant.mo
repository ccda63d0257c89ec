within PVMPRT.Export;
model FixedStepPlant "Single-stage 500 kVA PV plant, with a clock for a fixed step"
  extends PVPlant;
  parameter Real solverStep(unit="s", min=1e-7, max=1e-3) = 1e-4 "Step of the internal solver";
protected
  discrete Real tick(unit="s", start=0, fixed=true) "Time of the last step";
equation
  when sample(0, solverStep) then
    tick = time;
  end when;
  annotation(
    obsolete="Use PVPlant: pvmprt gives the FMU of any model its solverStep",
    experiment(StopTime=1, Interval=0.001, Tolerance=1e-6),
    Documentation(info="<html>
<p>OpenModelica's Euler FMU takes one step for each communication step, and splits it only at
time events. The clock supplies those events. It would slow or stop a variable-step solver, so
export this model for co-simulation alone.</p>
</html>"));
end FixedStepPlant;
