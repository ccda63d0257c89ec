"""What the master tells a controller and the FMU's grid code, and in which order."""

import ctypes
import math
import re
import zipfile

import pandas as pd
import pytest

import pvmprt
from account_rig import run, study
from pvmprt.controllers import Pi
from pvmprt.master import calls


class Listener(Pi):
    logged = ("most",)
    most = -1.0

    def limit_probes(self, step):
        self.most = step


def test_a_controller_is_told_how_far_it_may_probe():
    event = {"grid": {"frequency": [[5, 59.7], [10, 60]]}}
    limited = {"reference": {"value": 3e5, "ramp_limit": 1e3}, "grid_code": {"droop": True}}
    series, _ = run(Listener, **event, **limited)
    assert series.most[[0, 5, 5.2, 12, 30]].tolist() == [200, 200, 0, 0, 200]
    series, _ = run(Listener, **event)
    assert series.most[[5, 5.2, 12]].tolist() == [-1, 0, math.inf]


def test_an_fmu_that_does_not_show_its_ceiling_still_keeps_its_grid_code(
    fmu_path, tmp_path, caplog
):
    with zipfile.ZipFile(fmu_path) as new, zipfile.ZipFile(tmp_path / "old.fmu", "w") as old:
        for name in new.namelist():
            old.writestr(
                name, new.read(name).replace(b'"supervisor.pLimit"', b'"supervisor.other"')
            )
    tables = {"reference": 4e5, "grid_code": {"volt_watt": {"response_time": 2}, "droop": True}}
    tables["grid"] = {"voltage": [[3, 1.08], [12, 1]], "frequency": [[18, 60.3], [22, 60]]}
    (found, scores), (expected, right) = run(fmu=tmp_path / "old.fmu", **tables), run(**tables)
    assert "hides the limits of its grid code, so the scores guess them. Build" in caplog.text
    assert expected.ppv.min() < 3e5
    pd.testing.assert_series_equal(found.ppv, expected.ppv, rtol=1e-4)
    assert found.power_allowed.loc[18:].min() > 4e5  # the droop's return is no limit
    assert scores.tracking_error == pytest.approx(right.tracking_error, rel=0.02)


def test_no_output_is_read_between_setting_an_input_and_the_step(monkeypatch):
    addresses = []

    def traced(kind):
        def bind(address):
            return lambda *arguments: addresses.append(address) or kind(address)(*arguments)

        return bind

    for name in ("_BRIEF_CALL", "_LONG_CALL"):
        monkeypatch.setattr(calls, name, traced(getattr(calls, name)))
    # A Boolean in the record takes the run out of the lanes, to the standard's own calls.
    tables = {"reference": 3e5, "grid_code": {"droop": True}, "record": ["supervisor.trip.due"]}
    with pvmprt.Simulation(study(**tables), "pi") as simulation:
        simulation.step()
        simulation.step(grid_frequency=59.5)
        dll = simulation._run.plant.binary.slave.dll
        letters = {
            ctypes.cast(dll[f"fmi2{name}"], ctypes.c_void_p).value: name[0]
            for name in ("SetReal", "SetRealInputDerivatives", "GetReal", "DoStep")
        }
    assert re.fullmatch("(S+DG){4}S", "".join(map(letters.get, addresses)))
