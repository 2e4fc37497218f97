"""Several sites side by side, each against its own reference."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

from nzeb.results.indicators import headline
from nzeb.results.result import Result
from nzeb.solve.options import Options
from nzeb.studies.runner import Runner, StudyProgress
from nzeb.studies.sites import PILOTS, CaseLike, Site, load_sites
from nzeb.studies.tables import Rows, aligned, design_columns, frame, notebook_table
from nzeb.studies.tasks import Outcome, Task, require_a_result
from nzeb.system import Account

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    outcomes: dict[str, Outcome]  # by site

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.outcomes)}>"

    def _repr_html_(self) -> str:
        return notebook_table(self.table.T, self.results.values())

    @property
    def results(self) -> dict[str, Result]:
        """The sites that have a design."""
        return {name: each.result for name, each in self.outcomes.items() if each.result}

    @property
    def table(self) -> pd.DataFrame:
        """A row per site, as in comparison.csv."""
        return frame(self._rows()).set_index("case")

    def _rows(self) -> Rows:
        rows = [
            {"case": name, "status": outcome.status}
            | (headline(outcome.result) | design_columns(outcome.result) if outcome.result else {})
            | {"message": outcome.message}
            for name, outcome in self.outcomes.items()
        ]
        return aligned(rows)


def compare(
    cases: Iterable[CaseLike | Site] = PILOTS,
    *,
    solver: str = "auto",
    gap: float = 0.01,
    time_limit_seconds: float = 60,
    objective: Account = "cost",
    jobs: int | None = None,
    checkpoints: str | PathLike[str] | None = None,
    progress: Callable[[StudyProgress], None] | None = None,
) -> Comparison:
    """Design each case (by default, the four pilots). A site that fails becomes a marked row.

    Only if every site fails is the error raised.
    Finished solves are saved in the folder `checkpoints`, if given, and a later call reuses
    those whose inputs are the same.
    """
    options = Options(solver, gap, time_limit_seconds, objective)
    sites = load_sites(cases)
    tasks = [Task(site.name, site.case, options) for site in sites if site.case]
    with Runner(jobs, checkpoints, progress) as runner:
        runner.expect(len(tasks))
        solved = iter(runner.solve_all(tasks))
    outcomes = {
        site.name: next(solved) if site.case else Outcome(error=site.error) for site in sites
    }
    require_a_result(outcomes.values())
    return Comparison(outcomes)
