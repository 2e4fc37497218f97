"""`nzeb check`"""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from nzeb.cli.options import CaseArgument, Islanded, Set, Weather, overrides


def check(
    case: CaseArgument,
    as_json: Annotated[bool, Option("--json", help="Print the summary as JSON.")] = False,
    settings: Set = None,
    weather: Weather = None,
    islanded: Islanded = False,
    out: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="Plot the inputs, in check.html in this folder."),
    ] = None,
) -> None:
    """Read all of a case's inputs and sum them up, without solving."""
    from nzeb.case import load_case

    loaded = load_case(case, overrides(settings, islanded), weather=weather)
    summary = loaded.summary()
    text = json.dumps(summary, indent=2, allow_nan=False)
    if out is not None:
        from nzeb.report.html import render
        from nzeb.report.inputs import inputs_page
        from nzeb.results.folder import staged

        with staged(out) as stage:
            (stage / "check.html").write_text(render(inputs_page(loaded)), encoding="utf-8")
            (stage / "check.json").write_text(text + "\n", encoding="utf-8")
    if as_json:
        print(text)
        return

    from nzeb.cli.terminal import plain, print_summary
    from nzeb.report.inputs import inputs_page

    print_summary(inputs_page(loaded, with_charts=False))
    for note in summary["notes"]:
        if note["kind"] != "warning":
            print(plain(f"{note['topic']}: {note['text']}"))
    if out is not None:
        print(f"\nPlots: {out / 'check.html'}")
