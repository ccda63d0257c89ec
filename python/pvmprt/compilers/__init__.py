"""Builds the plant's FMU from the Modelica library, with either of two compilers."""

from pvmprt.compilers.build import build_fmu
from pvmprt.compilers.cache import cached_fmu

__all__ = ["build_fmu", "cached_fmu"]
