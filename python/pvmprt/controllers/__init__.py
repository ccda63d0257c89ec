"""The control laws that set the dc-link voltage. ``loading`` takes in users' own."""

from pvmprt.controllers.built_in import BUILT_IN
from pvmprt.controllers.estimator import Estimator
from pvmprt.controllers.interface import Controller
from pvmprt.controllers.loading.spec import ControllerSpec, resolve
from pvmprt.controllers.mprt import Mprt
from pvmprt.controllers.perturb_observe import Adaptive, Fixed
from pvmprt.controllers.pi import Pi

__all__ = [
    "BUILT_IN",
    "Adaptive",
    "Controller",
    "ControllerSpec",
    "Estimator",
    "Fixed",
    "Mprt",
    "Pi",
    "resolve",
]
