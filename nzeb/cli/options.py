"""The arguments that commands share, so that each means one thing everywhere."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

CaseArgument = Annotated[
    str,
    Argument(metavar="CASE", help="A TOML file, or a name from `nzeb init --list`, such as turin."),
]
Out = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Where to write.  [default: a folder in results/]"),
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the case, as in tech.pv.investment=1200. Repeatable.",
    ),
]
Weather = Annotated[
    str | None,
    Option("--weather", metavar="FILE", help="A weather file, in place of the case's weather."),
]
Islanded = Annotated[bool, Option("--islanded", help="Close the electricity connections.")]
Solver = Annotated[
    str, Option("--solver", metavar="NAME", help="One of those that `nzeb solvers` lists.")
]
Gap = Annotated[
    float,
    Option("--gap", metavar="FRACTION", help="Stop once proven this close to the best possible."),
]
TimeLimit = Annotated[
    float,
    Option(
        "--time-limit", metavar="SECONDS", help="Per solve; then the best design so far stands."
    ),
]
Objective = Annotated[
    str, Option("--objective", metavar="NAME", help="Minimise cost, co2 or primary-energy.")
]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="Cores to use.  [default: all]")]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster, and not here."),
]
Xlsx = Annotated[bool, Option("--xlsx", help="Also write the tables as one workbook.")]


def overrides(settings: list[str] | None, islanded: bool) -> dict[str, Any]:
    """What `--set` and `--islanded` change in a case."""
    from nzeb.case import parse_overrides

    return parse_overrides(settings) | ({"site.islanded": True} if islanded else {})
