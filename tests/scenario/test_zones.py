"""Zones in a scenario: their light, their shade, and what is refused."""

import numpy as np
import pytest

from pvmprt.errors import ScenarioError
from pvmprt.plant.zoned_array import ZonedArray
from pvmprt.scenario import load_scenario, prepare

SHADED = {"shaded_modules": 3, "shade": 0.75}
STEADY = {"irradiance": 1000, "temperature.cell": 25, "stop": 1}


def test_unshaded_zones_have_the_power_and_the_reference_of_the_even_array(case_of, rows_of):
    even, zoned = (
        rows_of(case_of({"stop": 100, "zones": zones})) for zones in ([], [{"share": 0.2}, {}, {}])
    )
    assert np.ptp(even["available"]) > 100e3
    assert zoned["available"] == pytest.approx(even["available"], rel=2e-4)
    assert zoned["reference"] == pytest.approx(even["reference"], abs=400)


def test_zones_with_no_share_divide_the_rest(case_of):
    case = case_of({"zones": [{}, {"share": 0.5}, {}]})
    assert case.structure == {"zones": 3}
    assert [case.fmu_parameters[f"zoneShare[{n}]"] for n in (1, 2, 3)] == [0.25, 0.5, 0.25]
    assert case_of({"zones": [{"share": 0.333}] * 3}).array["strings"] == pytest.approx([51] * 3)


def test_shade_moves_and_gives_the_same_rows_however_they_are_split(case_of, rows_of):
    zone = {"shaded_modules": {"points": [[0, 0], [40, 4]]}, "shade": [[10, 0.9]]}
    case = case_of(STEADY | {"stop": 40, "zones": [zone, {}]})
    rows, pieces = rows_of(case), rows_of(case, 7)
    assert all(np.array_equal(rows[name], pieces[name]) for name in rows)
    assert rows["zone1_shade"][[99, 100]].tolist() == [0, 0.9]
    assert np.ptp(rows["available"][:100]) < 100
    assert (np.diff(rows["available"][99:]) < 0).all()


def test_a_cloud_field_crosses_the_zones_at_its_speed(case_of, rows_of):
    field = {"speed": 5, "array_width": 80}
    rows = rows_of(case_of({"irradiance.synthetic": field, "zones": [{"share": 0.25}, {}]}))
    # Their middles are 10 and 50 m from the edge that the wind meets: 20 and 100 records.
    assert np.ptp(rows["irradiance"]) > 300
    assert rows["zone1_irradiance"][20:] == pytest.approx(rows["irradiance"][:-20])
    assert rows["zone2_irradiance"][100:] == pytest.approx(rows["irradiance"][:-100])


def test_a_zone_with_a_sky_of_its_own_has_other_clouds(case_of, rows_of):
    rows = rows_of(case_of({"zones": [{}, {"irradiance": {"synthetic": True}}]}))
    assert np.array_equal(rows["zone1_irradiance"], rows["irradiance"])
    assert np.corrcoef(rows["zone2_irradiance"], rows["irradiance"])[0, 1] < 0.6


def test_the_zones_files_set_the_clock_and_the_mean_light(case_of, rows_of, write_csv):
    path = write_csv("roofs.csv", [36000, 36060], {"east": [400, 1000], "west": 800})
    zones = [{"irradiance": {"file": str(path), "column": side}} for side in ("east", "west")]
    case = case_of({"zones": [zones[0] | {"share": 0.25}, zones[1]]})
    assert (case.start, case.stop) == (36000, 36060)
    assert rows_of(case)["irradiance"][[0, -1]] == pytest.approx([700, 850])
    assert [source.get("column") for source in case.sources[:2]] == ["east", "west"]


def test_a_zones_file_must_cover_the_run(case_of, write_csv):
    long, short = (
        str(write_csv(name, range(36000, stop, 10), {"GHI": 800}))
        for name, stop in (("long.csv", 36600), ("short.csv", 36300))
    )
    with pytest.raises(ScenarioError, match=r"zones.2.irradiance: short.csv covers 10:00.* 10:04"):
        case_of({"irradiance.file": long, "zones": [{}, {"irradiance": {"file": short}}]})


def test_the_four_neighbours_are_public_data(case_of, rows_of, public_data):
    zones = [{"irradiance": {"dataset": f"day1_zone{n}"}} for n in (1, 2, 3, 4)]
    span = {"start": "11:00", "stop": "11:20", "record_period": 0.2}
    case = case_of({"zones": zones, "data_folder": str(public_data), **span})
    rows = rows_of(case)
    likeness = np.corrcoef([rows[f"zone{n}_irradiance"] for n in (1, 2, 3, 4)])[0, 1:]
    assert ((likeness > 0.5) & (likeness < 0.999)).all()
    assert "Natural Resources Canada" in case.sources[3]["credit"]


def test_a_second_diode_takes_its_share_and_needs_no_zones(case_of, rows_of):
    new, aged = case_of(STEADY), case_of(STEADY | {"mismatch.second_diode": 0.01})
    assert (new.structure, aged.structure) == ({}, {"zones": 1})
    assert aged.nameplate == new.nameplate
    # To first order, the terminals lose that current over 1 + R_s x the diodes' conductance.
    lost = 153 * 16 * 0.01 * 8.882 * 30.1 / (1 + 0.3214 * 8.3 / (30.1 - 0.3214 * 8.3))
    loss = rows_of(new)["available"][0] - rows_of(aged)["available"][0]
    assert loss == pytest.approx(lost, rel=0.05)


def test_the_run_starts_where_the_true_curve_gives_the_reference(case_of, rows_of):
    for reference in (150e3, 300e3, 500e3):
        case = case_of(STEADY | {"reference": reference, "zones": [SHADED]})
        first = {name: column[:1] for name, column in rows_of(case).items()}
        voltage = np.array([case.initial_voltage])
        power = voltage * ZonedArray.from_dict(case.array).current(voltage, first)
        assert power == pytest.approx(min(reference, first["available"][0]), rel=2e-3)


def test_overrides_reach_a_zone_by_its_number_and_the_scenario_is_kept(tmp_path):
    changes = {"zones.1.shade": [[5, 0.2]], "zones.3.irradiance": 300}
    scenario = load_scenario({"zones": [SHADED, {"share": 0.5}]}, changes)
    first, second, third = scenario.zones
    assert (first.shade.steps, first.shade.value, first.shaded_modules.value) == (
        [[5, 0.2]],
        None,
        3,
    )
    assert (second.share, third.irradiance.value) == (0.5, 300)
    (tmp_path / "kept.toml").write_text(scenario.to_toml())
    assert load_scenario(tmp_path / "kept.toml").zones == scenario.zones


TWO = "[[zones]]\nshare = 0.5\n[[zones]]\n"
CASE = '[[zones]]\n[[cases]]\nname = "a"\n[[cases.zones]]\n[[cases.zones]]\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO + "share = 0.4", r"line 1: zones: the shares \(0.5 \+ 0.4\) add up to 0.9,"),
        (TWO + "share = 0.5\n[[zones]]", "leave no strings for a zone"),
        (TWO + "share = 50", "line 4: zones.2.share: should be less than or equal to 1"),
        (TWO + "shade = 1\nshaded_modules = 17", "zones.2.shaded_modules: 17 is more than .* 16"),
        (TWO + "shade = 1\nshaded_modules = [[0, 2], [9, 20]]", "shaded_modules: 20 is more"),
        (TWO + "shade = 75\nshaded_modules = 1", "line 4: zones.2.shade: 75 is outside 0 to 1"),
        (TWO + "shade = 0.5", "line 4: zones.2.shade: has no effect without zones.2.shaded_mod"),
        (TWO + "shades = 0.5", "line 4: zones.2.shades: unknown key. Did you mean zones.2.shade"),
        (TWO + "irradiance.dataset = 'day1_zone5'", "zones.2.irradiance.dataset: there is no"),
        (TWO + "irradiance.column = 'G1'", "zones.2.irradiance.column: has no effect without"),
        (CASE + "share = 2", "line 6: zones.2.share"),
        ("[zones]\nshare = 1", r"write \[\[zones\]\]"),
        ("[[zones]]\n" * 17, "has 17 zones, and the limit is 16"),
        ("irradiance.synthetic.speed = 10", "speed: needs two or more"),
        ("parameters.zoneShare = [0.1, 0.9]\n" + TWO, r"parameters.zoneShare\[1\]: it is set by"),
    ],
)
def test_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "roof.toml").write_text(text)
    with pytest.raises(ScenarioError, match=message):
        prepare(load_scenario(tmp_path / "roof.toml"))
