"""Reads users' series as their logger, data provider or spreadsheet wrote them."""

from pvmprt.inputs.reader import read_signal
from pvmprt.inputs.signal import Quantity, ReadOptions, Signal

__all__ = ["Quantity", "ReadOptions", "Signal", "read_signal"]
