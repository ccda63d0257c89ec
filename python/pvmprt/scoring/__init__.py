"""The metrics of a run, worked out from its records as they pass."""
