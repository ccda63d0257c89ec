"""The co-simulation master: one run in ``loop``, and a whole study in ``study``."""
