import pytest

from nzeb.case import load_case

GRID = """
[demand]
electricity = 1

[connection.grid]
carrier = "electricity"
import_price = 0.2
"""


@pytest.fixture
def load(tmp_path):
    """Loads a case from its text (by default, 1 kW from the grid), beside any files given."""

    def load(overrides=None, text=GRID, **files):
        for name, content in files.items():
            (tmp_path / name).write_text(content, encoding="utf-8")
        (tmp_path / "site.toml").write_text(text, encoding="utf-8")
        return load_case(tmp_path / "site.toml", overrides)

    return load


@pytest.fixture(scope="session")
def turin():
    return load_case("turin")
