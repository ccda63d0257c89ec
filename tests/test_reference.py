"""The docs' tables of columns and metrics follow from their definitions. Run this to renew them."""

import re
from itertools import groupby
from pathlib import Path

import pvmprt
from pvmprt.columns import COLUMNS, Party
from pvmprt.controllers import BUILT_IN
from pvmprt.scoring.catalogue import METRICS

PAGE = Path(__file__).parents[1] / "docs/results.md"


def tables():
    for party in Party:
        rows = [(n, c.unit, c.meaning) for n, c in COLUMNS.items() if c.party is party]
        yield party.value, ("Column", "Unit", "Meaning"), rows
    for topic, metrics in groupby(METRICS.items(), lambda item: item[1].topic):
        rows = [(name, m.unit, m.meaning, m.pool.words) for name, m in metrics]
        yield topic, ("Metric", "Unit", "Meaning", "Total over cases"), rows


def renewed(text):
    for mark, head, rows in tables():
        lines = [head, ["---"] * len(head), *((f"`{name}`", *rest) for name, *rest in rows)]
        table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        text, found = re.subn(rf"(<!-- {mark} -->\n)(\|.*\n)*", rf"\g<1>{table}", text)
        assert found == 1, mark
    return text


def test_the_page_is_up_to_date():
    text = PAGE.read_text(encoding="utf-8")
    assert text == renewed(text), "run python tests/test_reference.py"


def test_a_run_with_every_service_has_just_the_columns_and_metrics_that_are_defined():
    study = {
        "irradiance": {"duration": 0.2},
        "reference": {"reserve": 0.2, "ramp_limit": 1e4, "at": "grid"},
        "regulation": 0,
        "grid": {"voltage": [[0.1, 0.9]]},
        "grid_code": {"droop": True, "trip": True},
    }
    results = pvmprt.run(study, controllers=list(BUILT_IN), jobs=1, realtime=True)
    assert {name for each in BUILT_IN for name in results.series(controller=each)} == set(COLUMNS)
    assert list(results.metrics) == ["case", "controller", *METRICS]


if __name__ == "__main__":
    PAGE.write_text(renewed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
