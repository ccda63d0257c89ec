import numpy as np
import pandas as pd
import pytest
from pvlib import pvsystem

from pvmprt.nameplate import Nameplate

PAPER = Nameplate()


def _array_parameters(irradiance, temperature, plant=PAPER, resistance=1.0):
    module, ratio = plant.module, plant.modules_in_series / plant.strings
    photocurrent, saturation, series, shunt, ideality = pvsystem.calcparams_cec(
        np.maximum(irradiance, 1e-9),
        temperature,
        module.temperature_coefficient,
        module.ideality_voltage,
        module.photocurrent,
        module.saturation_current,
        module.shunt_resistance,
        module.series_resistance * resistance,
        module.adjust,
    )
    return (
        photocurrent * plant.strings,
        saturation * plant.strings,
        series * ratio,
        shunt * ratio,
        ideality * plant.modules_in_series,
    )


def _closed_loop(
    controller, irradiance, reference, temperature=45.0, plant=PAPER, resistance=1.0, noise_db=71
):
    irradiance, reference, temperature = np.broadcast_arrays(irradiance, reference, temperature)
    parameters = np.broadcast_arrays(*_array_parameters(irradiance, temperature, plant, resistance))
    peak = pvsystem.max_power_point(*parameters, method="newton")
    rows = np.transpose(parameters)

    grid = np.linspace(max(peak["v_mp"][0], plant.min_voltage), plant.max_voltage, 4000)
    voltage = float(grid[np.argmax(grid * pvsystem.i_from_v(grid, *rows[0]) <= reference[0])])
    gains = 1 + 10 ** (-noise_db / 20) * np.random.RandomState(0).standard_normal((len(rows), 2))
    controller.reset(plant)
    records = []
    for row, wanted, (voltage_gain, current_gain) in zip(
        rows, reference.tolist(), gains.tolist(), strict=True
    ):
        current = max(float(pvsystem.i_from_v(voltage, *row)), 0.0)
        command = controller.step(voltage * voltage_gain, current * current_gain, wanted)
        logged = [getattr(controller, name) for name in controller.logged]
        records.append([voltage, voltage * current, *logged])
        voltage = command
    run = pd.DataFrame(records, columns=["voltage", "power", *controller.logged])
    run["available"] = peak["p_mp"]
    run["error"] = (run.power - np.minimum(reference, run.available)).abs()
    return run


@pytest.fixture(scope="session")
def array_parameters():
    """pvlib's five parameters for a plant's whole array."""
    return _array_parameters


@pytest.fixture(scope="session")
def closed_loop():
    """Run a controller, a row per step, on pvlib's array behind a dc link that settles at once."""
    return _closed_loop
