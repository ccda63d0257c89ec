import numpy as np
import pytest

from pvmprt.signals.synthetic import clouds, regulation
from pvmprt.signals.tables import Clouds, Swings

DAY = 86400


@pytest.mark.parametrize(("make", "table"), [(clouds, Clouds()), (regulation, Swings())])
def test_the_seed_alone_decides_and_a_longer_run_begins_the_same(make, table):
    short, long = make(table, 0, 600, 3).values, make(table, 0, 6000, 3).values
    assert short == pytest.approx(long[: len(short)], abs=2e-3)
    assert np.abs(short - make(table, 0, 600, 4).values).max() > np.ptp(short) / 4


@pytest.mark.parametrize("cover", [0, 0.2, 0.6])
def test_clouds_cover_their_share_and_take_their_depth(cover):
    sky = Clouds(clear_sky=1000, cloud_cover=cover, cloud_depth=0.7, cloud_duration=60)
    values = clouds(sky, 0, DAY, 1).values
    assert np.mean(values < 650) == pytest.approx(cover, abs=0.04)
    assert values[0] == pytest.approx(1000, abs=30)
    assert values.min() > 0 and values.max() <= 1300
    if cover:
        assert np.median(values[values < 650]) == pytest.approx(300, abs=60)


def test_daylight_comes_every_day():
    sky = clouds(Clouds(cloud_cover=0, daylight=["06:00", "18:00"]), 0, 2 * DAY, 1)
    values = sky(3600.0 * np.array([3, 12, 21, 27, 36]))
    assert values == pytest.approx([0, 950, 0, 0, 950], rel=0.02)


def character(values):
    """The spread, the share of time at a limit, the spread of a 2 s move, and a minute's memory."""
    memory = np.corrcoef(values[:-30], values[30:])[0, 1]
    return np.array([values.std(), np.mean(np.abs(values) > 0.99), np.diff(values).std(), memory])


def test_regulation_is_bounded_and_neutral():
    values = regulation(Swings(), 0, 5 * DAY, 1).values
    assert (values.min(), values.max()) == (-1, 1)
    assert abs(values.mean()) < 0.06


def test_regulation_has_the_character_of_pjms(public_data):
    from scipy.io import loadmat

    days = [loadmat(file)["Signal_day"].ravel() for file in public_data.glob("regulation/*.mat")]
    measured = np.mean([character(day) for day in days], axis=0)
    assert character(regulation(Swings(), 0, DAY, 2).values) == pytest.approx(measured, rel=0.3)
