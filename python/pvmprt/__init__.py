"""Study PV power curtailment with a Modelica plant, its FMU and Python controllers."""

__version__ = "0.1.0"
