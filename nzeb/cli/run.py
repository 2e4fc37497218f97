"""nzeb run"""

from typing import TYPE_CHECKING, cast

from nzeb.cli import options

if TYPE_CHECKING:
    from nzeb.results.result import Progress
    from nzeb.system import Account


def run(
    case: options.CaseArgument,
    out: options.Out = None,
    set_: options.Set = None,
    weather: options.Weather = None,
    islanded: options.Islanded = False,
    solver: options.Solver = "auto",
    gap: options.Gap = 0.01,
    time_limit: options.TimeLimit = 60.0,
    objective: options.Objective = "cost",
    jobs: options.Jobs = None,
    xlsx: options.Xlsx = False,
) -> None:
    """Design and schedule a case, beside its reference."""
    from nzeb.solve.engine import Engine
    from nzeb.solve.options import Options

    asked = Options(solver, gap, time_limit, cast("Account", objective), jobs)
    # The solver's process loads its libraries while this one reads the case.
    with Engine() as engine:
        from nzeb.case import load_case
        from nzeb.cli.folders import finish, output_folder, prepare_report
        from nzeb.cli.progress import solve_progress
        from nzeb.report.files import RUN_FILES

        loaded = load_case(case, options.overrides(set_, islanded), weather=weather)
        folder = output_folder(out, loaded.name, RUN_FILES, xlsx)
        with solve_progress(loaded.name, objective) as show:

            def progress(now: "Progress") -> None:
                show(now)
                prepare_report()

            result = engine.optimize(loaded, asked, progress=progress)
    finish(result, folder, xlsx)
