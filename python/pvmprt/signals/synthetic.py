"""Seeded synthetic irradiance and regulation. A longer run begins as a shorter one does."""

import math

import numpy as np

from pvmprt.case import Floats
from pvmprt.clock import DAY, to_seconds
from pvmprt.signals.curves import Curve
from pvmprt.signals.tables import Clouds, Swings

IRRADIANCE_PERIOD = 1.0  # s, as the paper's data
REGULATION_PERIOD = 2.0  # s, as PJM's

_SHADOWS, _TEXTURE, _HAZE, _REGULATION, _FLICKER = range(5)  # a random stream for each


def clouds(sky: Clouds, start: float, stop: float, seed: int) -> Curve:
    """Return irradiance (W/m2) under passing clouds, which begins in the sun."""
    elapsed = _elapsed(stop - start, IRRADIANCE_PERIOD)
    shade, glare = _shadows(sky, elapsed, _stream(seed, _SHADOWS))
    texture = _noise(seed, _TEXTURE, len(elapsed), np.hanning(25))
    haze = _noise(seed, _HAZE, len(elapsed), np.hanning(120))
    flicker = _noise(seed, _FLICKER, len(elapsed), np.hanning(7))
    # Light varies slowly under a cloud, quickly at its ragged edge, and hardly at all in the sun.
    edge = shade * np.maximum(sky.cloud_depth - shade, 0)
    shade = (shade + 0.6 * edge * flicker).clip(0, 1)
    clearness = (1 - shade) * (1 + glare) * np.exp(0.2 * shade * texture + 0.004 * haze)
    irradiance = sky.clear_sky * np.minimum(clearness, 1.3)
    if sky.daylight:
        sunrise, sunset = map(to_seconds, sky.daylight)
        phase = ((start + elapsed) % DAY - sunrise) / (sunset - sunrise)
        irradiance *= np.sin(np.pi * phase.clip(0, 1)) ** 1.2
    return Curve(start + elapsed, irradiance.round(3))


def _shadows(sky: Clouds, elapsed: Floats, random: np.random.RandomState) -> tuple[Floats, Floats]:
    """Return the share of light that clouds take, and the share that their bright rims add."""
    shade, glare = np.zeros_like(elapsed), np.zeros_like(elapsed)
    if sky.cloud_cover == 0:
        return shade, glare

    def about(mean: float, spread: float) -> float:
        return mean * math.exp(spread * random.standard_normal() - spread**2 / 2)

    mean_gap = sky.cloud_duration * (1 - sky.cloud_cover) / sky.cloud_cover
    arrives = 3 * sky.edge_time + about(mean_gap, 0.7) / 2
    while arrives < elapsed[-1] + 10 * sky.edge_time:
        leaves = arrives + about(sky.cloud_duration, 0.7)
        edge = min(about(sky.edge_time, 0.4), 3 * sky.edge_time)
        depth = min(about(sky.cloud_depth, 0.2), max(0.85, sky.cloud_depth))
        near = slice(*elapsed.searchsorted([arrives - 3 * edge, leaves + 3 * edge]))
        inside = np.minimum(elapsed[near] - arrives, leaves - elapsed[near]) / edge
        shade[near] = np.maximum(shade[near], depth * (1 + np.tanh(2.5 * inside)) / 2)
        glare[near] = np.maximum(glare[near], 0.15 * depth * np.exp(-2 * (inside + 1) ** 2))
        arrives = leaves + about(mean_gap, 0.7)
    return shade, glare


def regulation(swings: Swings, start: float, stop: float, seed: int) -> Curve:
    """Return a signal in [-1, 1] that, like PJM's RegD, is smooth and rests at its limits."""
    elapsed = _elapsed(stop - start, REGULATION_PERIOD)
    age = _elapsed(8 * swings.swing_time, REGULATION_PERIOD) / swings.swing_time
    # A disturbance sets in smoothly and then fades.
    response = np.expm1(-18 * age) ** 2 * np.exp(-age)
    signal = swings.deviation * _noise(seed, _REGULATION, len(elapsed), response)
    return Curve(start + elapsed, signal.clip(-1, 1).round(6))


def _elapsed(duration: float, period: float) -> Floats:
    return period * np.arange(math.ceil(duration / period) + 1, dtype=np.float64)


def _stream(seed: int, purpose: int) -> np.random.RandomState:
    # NumPy keeps this generator's numbers the same in every release, unlike default_rng's.
    return np.random.RandomState([seed, purpose])


def _noise(seed: int, purpose: int, count: int, response: Floats) -> Floats:
    """Return white noise through a filter with this impulse response, at unit variance."""
    white = _stream(seed, purpose).standard_normal(count + len(response) - 1)
    return np.convolve(white, response / np.linalg.norm(response), "valid")
