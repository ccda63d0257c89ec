"""The controller that estimates the array's curve. docs/estimator.md derives it."""

from pvmprt.controllers.estimator.controller import Estimator

__all__ = ["Estimator"]
