"""Sweeps: a study at every point of a grid of scenario values.

``plan`` turns a ``grid`` into distinct runs. ``driver`` sends those that the ``store`` lacks to
local processes or to a ``cluster``, and puts the ``table``, ``plot`` and ``record`` in a
``folder``.
"""
