"""The plant on an OpenDSS feeder, without and with the grid code's voltage support.

python on_a_feeder.py [FEEDER.dss BUS]
"""

import sys
from pathlib import Path

import pvmprt
from pvmprt.partners.opendss import STIFF_GRID, Feeder

OWN_FEEDER = Path(__file__).with_name("feeder.dss")
# Two minutes of full sun, in which the plant may give all that it can.
STUDY = {"irradiance": {"value": 950, "duration": 120}, "reference": 500e3, **STIFF_GRID}
SUPPORT = {
    "none": {},
    "volt-var": {"grid_code.volt_var": True},
    "volt-var and volt-watt": {"grid_code.volt_var": True, "grid_code.volt_watt": True},
}


def study(file: str | Path, bus: str, support: dict[str, bool]) -> pvmprt.Results:
    feeder = Feeder(file, bus)
    with pvmprt.Simulation("default", "estimator", STUDY | support) as sim:
        while not sim.done:
            sim.step(grid_voltage=feeder.solve(sim.record))
        return sim.results()


def main(file: str | Path = OWN_FEEDER, bus: str = "field") -> None:
    for name, support in SUPPORT.items():
        results = study(file, bus, support)
        voltage = results.series().query("time > 30").vac  # once the support has set in
        energy = results.metrics.energy_delivered[0] / 1e3
        print(
            f"{name:>22}: mean {voltage.mean():.3f}, peak {voltage.max():.3f} pu; {energy:.1f} kWh"
        )


if __name__ == "__main__":
    if len(sys.argv) not in (1, 3):
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except pvmprt.PvmprtError as error:
        sys.exit(f"error: {error}")
