"""Modelica source to flat symbolic equations."""

from pvmprt.compilers.embedded.flatten.rumoca import flatten

__all__ = ["flatten"]
