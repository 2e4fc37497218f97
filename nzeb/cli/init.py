"""`nzeb init`"""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def init(
    pilot: Annotated[
        str | None,
        Argument(
            metavar="[PILOT]", help="turin (the default), corby, thessaloniki or cluj-napoca."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            "--out",
            metavar="PATH",
            help="A .toml file, or a folder.  [default: case.toml, or PILOT.toml]",
        ),
    ] = None,
) -> None:
    """Write a commented case to edit. It runs as it is."""
    from nzeb.case.starter import write_starter

    path = write_starter(pilot, out or Path())
    shown = shlex.quote(str(path))
    print(f"Wrote {path}. Edit it, then: nzeb check {shown}, and nzeb run {shown}")
