"""A quasi-static plant to test controllers on, which shares no code with the FMU or with them."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
from pvlib import pvsystem

from pvmprt.nameplate import Nameplate

PAPER = Nameplate()
LIGHTS = np.concatenate([[0], np.geomspace(1, 1500, 70)])  # W/m2
POINTS = 240  # on a curve
BYPASS = -1.5  # V, across a module whose three bypass diodes conduct


def voltages(plant):
    return np.linspace(0.98 * plant.min_voltage, 1.01 * plant.max_voltage, POINTS)


def five_parameters(irradiance, temperature, plant=PAPER):
    """pvlib's, for one module."""
    module = plant.module
    return pvsystem.calcparams_cec(
        np.maximum(irradiance, 1e-9),
        temperature,
        module.temperature_coefficient,
        module.ideality_voltage,
        module.photocurrent,
        module.saturation_current,
        module.shunt_resistance,
        module.series_resistance,
        module.adjust,
    )


@dataclass(frozen=True)
class Strings:
    """Strings of two-diode modules, some of which may be shaded behind bypass diodes."""

    shaded: int = 0  # modules in each string
    shade: float = 0.75  # the share of the light that they lose
    resistance: float = 1.0  # times the data sheet's, as are the next two
    photocurrent: float = 1.0
    ideality: float = 1.0
    second_diode: float = 0.0  # its saturation current over the root of the first one's, in A^0.5

    def module(self, irradiance, temperature, plant):
        """Return rising currents, and the module's voltage at each."""
        light, saturation, series, shunt, ideality = five_parameters(irradiance, temperature, plant)
        junction = ideality * np.linspace(np.log(40 / saturation), -1, 500)
        growth = np.exp(junction / ideality)
        current = self.photocurrent * light - saturation * (growth - 1) - junction / shunt
        current -= self.second_diode * np.sqrt(saturation) * (np.sqrt(growth) - 1)
        voltage = self.ideality * junction - self.resistance * series * current
        return current, np.maximum(voltage, BYPASS)

    def curve(self, irradiance, temperature, plant):
        """Return the current of the whole array, were it all of these, and with no blocking."""
        lit = self.module(irradiance, temperature, plant)
        dim = self.module(irradiance * (1 - self.shade), temperature, plant)
        current = np.union1d(lit[0], dim[0])
        voltage = (plant.modules_in_series - self.shaded) * np.interp(current, *lit)
        voltage += self.shaded * np.interp(current, *dim)
        return plant.strings * np.interp(-voltages(plant), -voltage, current)


@cache
def table(strings, temperature, plant):
    return np.array([strings.curve(light, temperature, plant) for light in LIGHTS])


def between(lights, rows, irradiance):
    place = np.interp(irradiance, lights, np.arange(len(lights))).clip(0, len(lights) - 1.000001)
    below, part = place.astype(int), (place % 1)[:, None]
    return (1 - part) * rows[below] + part * rows[below + 1]


def curves(irradiance, temperature=45.0, strings=Strings(), plant=PAPER):
    """Return a curve for each record. Those of several zones add up, by their shares."""
    irradiance, temperature = np.broadcast_arrays(irradiance, temperature)
    result = np.zeros((len(irradiance), POINTS))
    for node in 2.5 * np.arange(temperature.min() // 2.5, temperature.max() // 2.5 + 2):
        weight = 1 - np.abs(temperature - node) / 2.5
        if (near := weight > 0).any():
            rows = between(LIGHTS, table(strings, node, plant), irradiance[near])
            result[near] += weight[near, None] * rows
    return result


@dataclass(frozen=True)
class Sensor:
    """Offset and noise are shares of the range, and `scatter` is a share of the reading."""

    gain: float = 1.0
    offset: float = 0.0
    noise: float = 0.0
    bits: int = 50
    scatter: float = 10 ** (-71 / 20)

    def errors(self, span, count, random):
        gains = self.gain * (1 + self.scatter * random.standard_normal(count))
        offsets = span * (self.offset + self.noise * random.standard_normal(count))
        return gains.tolist(), offsets.tolist(), span / 2**self.bits


@dataclass(frozen=True)
class Loop:
    """What lies between the controller and the array."""

    voltage: Sensor = field(default_factory=Sensor)
    current: Sensor = field(default_factory=Sensor)
    late_commands: int = 0  # control periods
    late_readings: int = 0
    skew: int = 0  # by which the current is later still, or the voltage if it is negative
    lag: float = 0.015  # s, of the dc link
    records: int = 1  # in a control period
    seed: int = 0


def closed_loop(
    controller, curves, reference, loop=Loop(), plant=PAPER, reserve=None, off=None, limits=None
):
    """Return a row for each record. Where `off` is true, the link sits at open circuit.

    `limits` maps records to the W in a step that the controller may move unasked from then on.
    """
    count, grid = len(curves), voltages(plant)
    at_floor = between(grid, curves.T, [plant.min_voltage])[0] * plant.min_voltage
    powers = np.where(grid >= plant.min_voltage, grid * curves, at_floor[:, None]).clip(0)
    available = powers.max(axis=1)
    references = np.broadcast_to(reference, count).astype(float).tolist()
    if reserve is not None:
        references[0] = (1 - reserve) * available[0]
    first = np.flatnonzero(powers[0] >= min(references[0], available[0]))[-1]
    if references[0] <= 0 or available[0] <= 0:
        first = np.argmax(curves[0] <= 0)
    voltage = max(float(grid[first]), plant.min_voltage)

    random = np.random.RandomState(loop.seed)
    short_circuit = plant.module.photocurrent * plant.strings
    v_gains, v_offsets, v_step = loop.voltage.errors(1.1 * plant.max_voltage, count, random)
    i_gains, i_offsets, i_step = loop.current.errors(1.25 * short_circuit, count, random)
    left = float(np.exp(-plant.control_period / loop.records / loop.lag))
    low, spacing, flat = float(grid[0]), float(grid[1] - grid[0]), curves.ravel().data
    commands, readings, rows, logs = [voltage] * (loop.late_commands + 1), [], [], []
    controller.reset(plant)
    names = getattr(controller, "logged", ())
    for k in range(count):
        command = commands[-1 - loop.late_commands]
        voltage = command + left * (voltage - command)
        if off is not None and off[k]:
            voltage = float(grid[np.argmax(curves[k] <= 0)])
        place = min(max((voltage - low) / spacing, 0.0), POINTS - 1.000001)
        at, part = k * POINTS + int(place), place % 1
        current = max((1 - part) * flat[at] + part * flat[at + 1], 0.0)
        if reserve is not None and k:
            references[k] = (1 - reserve) * controller.available_estimate
        if limits and k in limits:
            controller.limit_probes(limits[k])
        if k % loop.records == 0:
            seen = (
                round((voltage * v_gains[k] + v_offsets[k]) / v_step) * v_step,
                round((current * i_gains[k] + i_offsets[k]) / i_step) * i_step,
            )
            readings += [seen] if k else [seen] * (loop.late_readings + abs(loop.skew) + 1)
            late = -1 - loop.late_readings
            seen = readings[late + min(loop.skew, 0)][0], readings[late - max(loop.skew, 0)][1]
            commands.append(controller.step(*seen, references[k]))
            logs = [getattr(controller, name) for name in names]
        rows.append([voltage, voltage * current, references[k], *logs])
    run = pd.DataFrame(np.array(rows), columns=["voltage", "power", "reference", *names])
    run["available"] = available
    run["error"] = (run.power - np.minimum(run.reference, available)).abs()
    return run


def tracking_error(run):
    return run.error.sum() / run.power.sum()


def estimate_error(run):
    return (run.available_estimate - run.available).abs().sum() / run.available.sum()


def random_case(seed, steps=1500):
    """Return the arguments of `closed_loop` after the controller, drawn from wide ranges."""
    random = np.random.RandomState(seed)
    uniform, period = random.uniform, float(random.choice([0.02, 0.05, 0.1, 0.2, 0.5, 1.0]))
    time = period * np.arange(steps) + uniform(0, 1000)
    sky = np.tanh(2 * np.sin(time / uniform(6, 30)) + np.sin(time / uniform(3, 6)))
    light, temperature = uniform(0.5, 1.1) * (700 + 280 * sky), 2.5 * random.randint(0, 25)
    worn = {"resistance": uniform(0.7, 1.6), "ideality": uniform(0.96, 1.04)}
    worn |= {"photocurrent": uniform(0.85, 1.05), "second_diode": uniform(0, 0.25)}
    array = sum(
        share * curves(light, temperature, Strings(shaded, uniform(0.3, 0.9), **worn))
        for share, shaded in zip(
            random.dirichlet([1, 1]), random.choice([0, 0, 1, 2, 3], 2), strict=True
        )
    )
    voltage, current = (
        Sensor(
            uniform(0.99, 1.01), uniform(-1, 1) * offset, uniform(0, noise), random.randint(11, 17)
        )
        for offset, noise in [(0.002, 0.0005), (0.005, 0.001)]
    )
    commands, readings, skew = random.multinomial(random.randint(3), [0.4, 0.4, 0.2]).tolist()
    skew *= int(random.choice([-1, 1]))
    loop = Loop(voltage, current, commands, readings, skew, uniform(0.005, 0.025), seed=seed)
    reference = uniform(100e3, 350e3) + 80e3 * np.sin(time / uniform(10, 40))
    return array, reference, loop, Nameplate(control_period=period)
