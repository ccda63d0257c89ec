"""The design of the plant: its scenario keys, its array, what scales, and whether it can work.

Its equations are in the Modelica library.
"""
