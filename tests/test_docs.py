"""The code in the guide runs, and the links in the docs lead somewhere.

PVMPRT_RENEW_PICTURES=1 copies the pictures that the guide's code draws into the docs.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import pvmprt
from pvmprt.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("fmus/*.md")]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def follow(text, names):
    """Do as a reader would. A block whose language is followed by a file's name is saved in it."""
    for language, file, code in BLOCK.findall(text):
        if language == "modelica":
            before, line, after = Path(file).read_text(encoding="utf-8").partition("\nequation\n")
            assert line
            Path(file).write_text(f"{before}\n{code}{line}{after}", encoding="utf-8")
        elif file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        elif code.startswith("pvmprt "):
            assert main(shlex.split(code)[1:]) == 0
    plt.close("all")
    return names


def learnt(step, names):
    """Return whether what the guide says of a step's picture is true."""
    results = names.get("results")
    if step == 1:
        error = results.metrics.set_index("controller").tracking_error
        return error["estimator"] < min(error["mprt"], error["fixed"])
    if step == 2:
        return results.series().ppv.iloc[[100, -1]].tolist() == pytest.approx([3e5] * 2, rel=0.02)
    if step == 3:
        ideal, late = (results.series(case).ppv[60:].std() for case in ("ideal", "late"))
        return late > 5 * ideal
    if step == 4:
        series = results.series()[600:]
        swing = [series.heatSink.min(), series.heatSink.max(), (series.pac - series.pnet).max()]
        return swing == pytest.approx([50, 60, 5000], abs=0.1)
    if step == 5:
        metrics = results.metrics.set_index("controller")
        short = metrics.reserve_shortfall / metrics.reserve_promised
        return short["mprt"] > 0.5 > 0.15 > short["estimator"]
    return names["rows"]["ppv"][[180, -1]].tolist() == pytest.approx([3e5, 1e5], abs=8e3)


@pytest.mark.parametrize("step", range(1, 7))
def test_the_guide(step, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs/guide.md").read_text(encoding="utf-8").split("\n## ")[step]
    assert learnt(step, follow(text, {"pvmprt": pvmprt}))
    (picture,) = re.findall(r"\(images/(.*)\)", text)
    assert Path(picture).stat().st_size
    if os.environ.get("PVMPRT_RENEW_PICTURES"):
        shutil.copy(picture, ROOT / "docs/images")


def test_the_page_on_stepping(tmp_path, monkeypatch):
    pytest.importorskip("gymnasium")
    pytest.importorskip("opendssdirect")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    names = follow((ROOT / "docs/stepping.md").read_text(encoding="utf-8"), {})
    assert names["results"].metrics.controller.tolist() == ["Agent", "mprt"]


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        text = re.sub(r"`.*?`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
        for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = page.parent / file if file else page
            if not target.exists() or (heading and heading not in headings(target)):
                broken.append(f"{page.name}: {file}#{heading}")
    assert broken == []


def headings(page):
    titles = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def test_the_page_of_the_python_interface_has_every_public_name():
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    members = [*vars(pvmprt.Results), *vars(pvmprt.Simulation), *pvmprt.__all__]
    assert [name for name in members if name[0] != "_" and f"`{name}" not in text] == []
