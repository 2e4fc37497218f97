"""Rows of a study, and how a notebook shows them."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, Any

from nzeb.results.indicators import generated_inputs
from nzeb.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

Rows = list[dict[str, Any]]


def design_columns(result: Result) -> dict[str, Any]:
    """`NAME.size` for every technology, and `NAME.units` for those in whole units."""
    columns: dict[str, Any] = {}
    for technology in result.system.technologies:
        size = columns[f"{technology.name}.size"] = result.solution.sizes[technology.name]
        if technology.sizing.unit_size:
            columns[f"{technology.name}.units"] = round(size / technology.sizing.unit_size)
    return columns


def aligned(rows: Rows) -> Rows:
    """The same columns in every row, in the order of the fullest, with None where one lacks."""
    names = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    return [{name: row.get(name) for name in names} for row in rows]


def frame(rows: Rows) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(rows)


def notebook_table(table: pd.DataFrame, results: Iterable[Result]) -> str:
    html: str = table.to_html(na_rep="", float_format=_short)
    generated = "; ".join(dict.fromkeys(filter(None, map(generated_inputs, results))))
    return html + (f"<p>Generated, not measured: {escape(generated)}.</p>" if generated else "")


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
