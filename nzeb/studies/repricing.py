"""A design found at one point of a study is a candidate at every other point where it is valid."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from nzeb.results.accounts import account
from nzeb.results.audit import audit, column_names
from nzeb.results.result import Result
from nzeb.system import Account, Solution, System


def priced(system: System, solution: Solution, objective: Account = "cost") -> float | None:
    """What a solution comes to in this system, or None if it is not valid there."""
    total = _total(system, solution, objective)
    return total if total is not None and audit(system, solution).passed else None


def best_solutions(
    system: System, solutions: Iterable[Solution], objective: Account = "cost", count: int = 2
) -> tuple[Solution, ...]:
    """The best few of the solutions that are valid in this system. The earlier wins a tie."""
    totals = [(_total(system, solution, objective), solution) for solution in solutions]
    fitting = [(total, solution) for total, solution in totals if total is not None]
    ranked = (solution for _, solution in sorted(fitting, key=lambda pair: pair[0]))
    return tuple(islice((each for each in ranked if audit(system, each).passed), count))


def improved(result: Result, solutions: Iterable[Solution]) -> Result:
    """The result with the best of these solutions. Its bound holds whichever that is."""
    candidates = (result.solution, *solutions)
    (best,) = best_solutions(result.system, candidates, result.evidence.minimised, count=1)
    return result if best is result.solution else replace(result, solution=best)


def _total(system: System, solution: Solution, objective: Account) -> float | None:
    same_steps = all(len(flow) == system.timeline.steps for flow in solution.columns.values())
    if set(solution.columns) != set(column_names(system)) or not same_steps:
        return None
    return account(system, solution).total(objective)
