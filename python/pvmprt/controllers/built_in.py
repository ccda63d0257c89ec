"""The built-in controllers, by name."""

from pvmprt.controllers.estimator import Estimator
from pvmprt.controllers.mprt import Mprt
from pvmprt.controllers.perturb_observe import Adaptive, Fixed
from pvmprt.controllers.pi import Pi

BUILT_IN: dict[str, type] = {
    "fixed": Fixed,
    "adaptive": Adaptive,
    "mprt": Mprt,
    "pi": Pi,
    "estimator": Estimator,
}
