"""The controllers that set the dc-link voltage, and the loader for users' own."""

from pvmprt.controllers.estimator import Estimator
from pvmprt.controllers.interface import Controller
from pvmprt.controllers.loader import BUILT_IN, ControllerSpec, resolve
from pvmprt.controllers.mprt import Mprt
from pvmprt.controllers.perturb_observe import Adaptive, Fixed

__all__ = [
    "BUILT_IN",
    "Adaptive",
    "Controller",
    "ControllerSpec",
    "Estimator",
    "Fixed",
    "Mprt",
    "resolve",
]
