"""Other tools that step a Simulation. Each module needs the extra of its own name."""
