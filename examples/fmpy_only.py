"""Run the plant's FMU with FMPy alone: a cloud passes, then the dc voltage is raised to curtail.

Usage: python examples/fmpy_only.py [fmus/PVPlant.fmu]
"""

import sys

import numpy as np
from fmpy import simulate_fmu

fmu = sys.argv[1] if len(sys.argv) > 1 else "fmus/PVPlant.fmu"

# FMPy interpolates between rows; a time that stands twice is a step.
columns = "time irradiance cellTemperature vdcRef qRef gridVoltage gridFrequency"
inputs = np.array(
    [
        # s, W/m2, K, V, var, per unit, Hz
        (0.0, 900, 318.15, 480, 0, 1, 60),
        (0.5, 900, 318.15, 480, 0, 1, 60),
        (1.0, 500, 318.15, 480, 0, 1, 60),
        (1.5, 500, 318.15, 480, 0, 1, 60),
        (1.5, 500, 318.15, 520, 0, 1, 60),
        (2.0, 500, 318.15, 520, 0, 1, 60),
    ],
    dtype=[(name, float) for name in columns.split()],
)

result = simulate_fmu(
    fmu,
    start_values={"shortCircuitRatio": 10},  # a weaker grid than the default
    input=inputs,
    output=["vdc", "pac"],
    output_interval=0.01,
    stop_time=2.0,
)

print("time/s   vdc/V  pac/kW")
for time, vdc, pac in result[::20]:
    print(f"{time:6.1f} {vdc:7.1f} {pac / 1e3:7.1f}")
