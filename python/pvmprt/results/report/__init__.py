"""The report: survey the runs, find their events, draw them, and fill the page."""
