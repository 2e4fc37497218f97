"""The cases in tests/cases, run as a user would."""

import json
from pathlib import Path

import pandas as pd
import pytest

import nzeb
from nzeb.cli import call

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_known_answer(name, tmp_path, capsys):
    expected = EXPECTED[name]
    code = call(["run", str(CASES / f"{name}.toml"), "--gap", "0.0001", "--out", str(tmp_path)])
    assert code == expected.get("exit", 0)
    if code:
        assert "heat is 1 kW short in step 3" in capsys.readouterr().err
        return
    result = json.loads((tmp_path / "result.json").read_text())
    dispatch = pd.read_csv(tmp_path / "dispatch.csv")
    assert result["status"] == "optimal"
    assert result["cost"]["total"] == pytest.approx(expected["cost"], rel=1e-3)
    for key in ("size", "units"):
        for technology, value in expected.get(key, {}).items():
            assert result["design"][technology][key] == value
    for technology, running in expected.get("units_on", {}).items():
        assert dispatch[f"{technology}.units_on"].tolist() == running


@pytest.mark.parametrize(
    ("name", "best_known"), [("benchmark-design-days", 44_777), ("benchmark-typical-days", 32_965)]
)
def test_benchmark_is_proven(name, best_known):
    result = nzeb.optimize(CASES / f"{name}.toml", time_limit_seconds=200)
    assert result.gap <= 0.01
    assert result.lower_bound <= best_known
    assert result.cost.total <= 1.003 * best_known
