from pathlib import Path

import pytest

import nzeb


@pytest.fixture(scope="session")
def solar():
    return nzeb.load_case(Path(__file__).with_name("solar.toml"))
