"""A small Modelica compiler that needs only pip packages and a C compiler.

``translate`` turns a model into C: ``flatten`` gives its equations, ``schedule`` sorts them into
steps, and ``program`` and ``euler`` write those for the templates. ``package`` joins that with the
FMI layer in ``runtime/``.
"""
