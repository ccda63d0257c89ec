"""The plant's diagram is whole, and the picture in the docs shows it."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from pvmprt.resources import LIBRARY

SCRIPT = Path(__file__).parents[2] / "docs" / "draw_plant.py"
PLANT = LIBRARY / "PVPlant.mo"
draw = SimpleNamespace(**runpy.run_path(str(SCRIPT)))


def test_the_picture_is_up_to_date():
    assert draw.PICTURE.read_text() == draw.picture(), f"run: python {SCRIPT}"


def test_every_connection_is_drawn_from_connector_to_connector():
    parts = draw.parts(PLANT)

    def centre(connector):
        component, _, port = connector.partition(".")
        kind, place = parts[component]
        return (draw.parts(kind, place)[port][1] if port else place)((0, 0))

    connections = [each for each in draw.statements(PLANT) if each[0].startswith("connect(")]
    assert len(connections) == sum(
        file.read_text().count("connect(") for file in (PLANT, *LIBRARY.glob("Bases/*.mo"))
    )
    for code, annotation in connections:
        ends = re.findall(r"[\w.]+", code)[1:]
        if ends[1] in ("shortCircuitCurrent", "openCircuitVoltage"):  # for the start alone
            continue
        first, second = map(centre, ends)
        points = annotation["Line"]["points"]
        assert [*points[0], *points[-1]] == pytest.approx([*first, *second], abs=0.5), code
