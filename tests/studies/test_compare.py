import pytest

import nzeb


@pytest.fixture(scope="module")
def comparison(solar):
    dear = solar.with_overrides({"tech.pv.investment": 2000, "economics.interest_rate": 0.05})
    short = solar.with_overrides(
        {"name": "short", "connection.grid.max_import_kw": 0, "tech.pv.size.max": 1}
    )
    return nzeb.compare([solar, short, dear, "no-such-case.toml"], jobs=1)


def test_failed_sites_are_marked_and_the_others_kept(comparison):
    assert comparison.table["status"].to_dict() == {
        "solar": "optimal",
        "short": "infeasible",
        "solar (2)": "optimal",
        "no-such-case": "failed",
    }
    assert list(comparison.results) == ["solar", "solar (2)"]


def test_the_indicators_match_a_balance_worked_by_hand(comparison):
    # 16 kWp make 24,000 kWh. The site uses 12,000 of them, and sells the rest for 600.
    expected = {
        "cost": 1000,
        "reference_cost": 2400,
        "cost_saving": 1400 / 2400,
        "co2_saving": 1,
        "extra_capital": 16_000,
        "payback_years": 16_000 / 3000,
        "net_present_value": 20 * 1400,
        "self_consumption": 0.5,
        "self_sufficiency": 1,
    }
    assert comparison.table.loc["solar", list(expected)].to_dict() == pytest.approx(expected)


def test_net_present_value_is_that_of_the_cash_flows(comparison):
    # 4 kWp for 8,000, bought again after ten years, save 1,200 a year.
    flows = -8000 - 8000 / 1.05**10 + sum(1200 / 1.05**year for year in range(1, 21))
    row = comparison.table.loc["solar (2)"]
    assert row["net_present_value"] == pytest.approx(flows)
    assert row["self_sufficiency"] == pytest.approx(0.5)


def test_results_show_as_tables_in_a_notebook(comparison):
    assert "<td>infeasible</td>" in comparison._repr_html_()
    assert "<th>pv</th>" in comparison.results["solar"]._repr_html_()


def test_with_no_readable_case_it_is_an_error():
    with pytest.raises(nzeb.InputError, match="no-such-case"):
        nzeb.compare(["no-such-case.toml"])
