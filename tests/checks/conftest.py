import pytest

from pvmprt.checks import bench, judging, trials


@pytest.fixture
def short_lead_in(monkeypatch, fmu_path):
    """The lead-in is most of a short trial's time, and the tests' controllers need little of it."""
    for module in (bench, judging, trials):
        monkeypatch.setattr(module, "LEAD_IN", 6.0)
