"""The signals that drive a run: weather, the reference and the grid.

``tables`` has their scenario keys. ``sources`` turns each into a curve over the run's ``window``,
from ``recordings``, ``synthetic`` models or written values, and ``conditions`` samples them.
"""
