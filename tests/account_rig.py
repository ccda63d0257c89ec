"""Short runs in steady sun with an exact irradiance sensor, for scores worked out by hand."""

import pvmprt
from pvmprt.controllers import Pi

HOURS = 30 / 3600
LOW = {"frequency": [[5, 59.2]]}  # asks for a quarter of the rating


class Hopeful(Pi):
    available_estimate = 400e3


def study(irradiance=850, duration=30, **tables):
    sun = irradiance if isinstance(irradiance, dict) else {"value": irradiance}
    exact = {"irradiance": sun | {"duration": duration}, "sensors": {"irradiance_gain": 1}}
    return exact | tables


def run(controller="pi", fmu=None, **tables):
    results = pvmprt.run(study(**tables), controllers=[controller], jobs=1, fmu=fmu)
    return results.series().round({"time": 6}).set_index("time"), results.metrics.iloc[0]
