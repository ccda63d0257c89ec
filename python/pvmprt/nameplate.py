"""What is known of a plant without measuring it: all that a controller is told in advance."""

from dataclasses import dataclass

from pvmprt.shipped import DEFAULTS

PAPER_RATED_POWER = 500e3  # W
PAPER_MPP_VOLTAGE = 481.6  # V


@dataclass(frozen=True)
class Module:
    """A module's five-parameter (CEC) model at 1000 W/m2 and 25 C. The default is the CS6P-250P."""

    photocurrent: float = DEFAULTS["photocurrent"]  # A
    saturation_current: float = DEFAULTS["saturationCurrent"]  # A
    series_resistance: float = DEFAULTS["seriesResistance"]  # ohm
    shunt_resistance: float = DEFAULTS["shuntResistance"]  # ohm
    ideality_voltage: float = DEFAULTS["idealityVoltage"]  # V: ideality factor x cells x kT/q
    temperature_coefficient: float = DEFAULTS["temperatureCoefficient"]  # A/K, at short circuit
    adjust: float = DEFAULTS["adjust"]  # %, the CEC's correction of that coefficient


@dataclass(frozen=True)
class Nameplate:
    """The plant's data sheet and the controller's sampling period. The default is the paper's."""

    module: Module = Module()
    modules_in_series: int = int(DEFAULTS["modulesInSeries"])
    strings: int = int(DEFAULTS["strings"])
    rated_power: float = PAPER_RATED_POWER  # VA, of the inverter
    mpp_voltage: float = PAPER_MPP_VOLTAGE  # V, of the array at 1000 W/m2 and 25 C
    min_voltage: float = 381.3  # V, what modulation needs at rated current
    max_voltage: float = 700.0  # V, the array's open-circuit voltage in strong sun and frost
    control_period: float = 0.2  # s

    @property
    def power_scale(self) -> float:
        """The factor on a default in W that was chosen for the paper's plant."""
        return self.rated_power / PAPER_RATED_POWER

    @property
    def voltage_scale(self) -> float:
        """The factor on a default in V that was chosen for the paper's plant."""
        return self.mpp_voltage / PAPER_MPP_VOLTAGE
