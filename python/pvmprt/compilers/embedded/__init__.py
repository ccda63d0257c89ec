"""A small Modelica compiler that needs only pip packages and a C compiler.

``translate`` turns a model into C (flatten, sort, optimize, emit), and ``package`` joins that with
the FMI layer in ``runtime/``.
"""
