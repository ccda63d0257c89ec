"""From the time columns of a table to seconds on one steady clock."""
