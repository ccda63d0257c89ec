"""Keys and lists so deep that reading them would exhaust the stack or the memory."""

import pytest

from pvmprt.errors import ScenarioError
from pvmprt.scenario import load_scenario, parse_value

DEEP = ".".join(["a"] * 100_000)


@pytest.mark.parametrize(
    "text",
    [f"[{DEEP}]", f"{DEEP} = 1", f"x = {{b = 1, {DEEP} = 1}}", "x = " + "[" * 200 + "]" * 200],
    ids=["table", "key", "inline", "list"],
)
def test_in_a_file(tmp_path, text):
    (tmp_path / "deep.toml").write_text(f"seed = 1\n{text}\n")
    with pytest.raises(ScenarioError, match=r"deep\.toml.* over 32 levels deep$"):
        load_scenario(tmp_path / "deep.toml")


def test_in_an_override():
    with pytest.raises(ScenarioError, match="levels deep"):
        load_scenario("default", {DEEP: 1})
    with pytest.raises(ScenarioError, match="levels deep"):
        parse_value(f"{{{DEEP} = 1}}")
