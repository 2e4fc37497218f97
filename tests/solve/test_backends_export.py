"""The exported .nl file, read back by programs that know nothing of nzeb."""

import json
from pathlib import Path

import casadi
import pytest

from nzeb import InputError, load_case
from nzeb.solve.export import export_model

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
TRAP = CASES / "nonconvex-trap.toml"


def solved_by_scip(path):
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip


@pytest.mark.parametrize("name", EXPECTED)
def test_the_file_alone_gives_the_known_answer(name, tmp_path):
    export_model(CASES / f"{name}.toml", tmp_path / "model.nl")
    scip = solved_by_scip(tmp_path / "model.nl")
    if "cost" in EXPECTED[name]:
        assert scip.getObjVal() == pytest.approx(EXPECTED[name]["cost"], rel=1e-4)
    else:
        assert scip.getStatus() == "infeasible"


def test_another_objective_and_the_names(tmp_path):
    case = load_case(TRAP, {"connection.gas.co2_kg_per_kwh": 0.2})
    export_model(case, tmp_path / "new" / "model.nl", "co2")
    scip = solved_by_scip(tmp_path / "new" / "model.nl")
    assert scip.getObjVal() == pytest.approx(0.2 * 10 / 0.8, rel=1e-4)
    values = {variable.name: scip.getVal(variable) for variable in scip.getVars()}
    assert values["part[gas].bought[0]"] == pytest.approx(10 / 0.8, rel=1e-4)


def test_casadi_reads_it_and_the_names_match_in_number(tmp_path):
    export_model(CASES / "latent-15min.toml", tmp_path / "model.nl")
    model = casadi.NlpBuilder()
    model.import_nl(str(tmp_path / "model.nl"))
    assert len(model.x) == len((tmp_path / "model.col").read_text().splitlines())
    assert len(model.g) + 1 == len((tmp_path / "model.row").read_text().splitlines())


def test_an_earlier_export_is_replaced(tmp_path):
    export_model(TRAP, tmp_path / "model.nl")
    export_model(CASES / "storage-loss.toml", tmp_path / "model.nl")
    assert "energy" in (tmp_path / "model.col").read_text()
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    ("existing", "target", "says"),
    [
        ("model.nl", "model.nl", "in the way"),
        ("model.col", "model.nl", "in the way"),
        ("case.toml", "case.toml", "ends in .nl"),
        ("file", "file/model.nl", "Cannot write"),
    ],
)
def test_other_files_are_left_alone(existing, target, says, tmp_path):
    (tmp_path / existing).write_text("mine")
    with pytest.raises(InputError, match=says):
        export_model(TRAP, tmp_path / target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
