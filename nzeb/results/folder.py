"""Writing into an output folder without harm: all files or none, and never over a stranger's."""

import hashlib
import json
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nzeb.errors import InputError

# Each folder lists the files in it that nzeb wrote, with their hashes.
MANIFEST = ".nzeb-files.json"
# Once the first is replaced, these would show an earlier result, unless they are written anew.
_COMPANIONS = {
    "report.html": ("report.xlsx",),
    "result.json": (
        *("report.html", "report.xlsx", "summary.csv", "design.csv", "connections.csv"),
        *("monthly.csv", "unmet.csv", "case/case.toml"),
        *("reference/dispatch.csv", "reference/system.json"),
    ),
}


def check_writable(folder: Path, names: Iterable[str]) -> None:
    """Refuse, before any work is done, a folder where these files cannot safely be written."""
    for name in names:
        _refuse_foreign(folder / name)
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    with _explained(folder), tempfile.TemporaryDirectory(prefix=".nzeb-", dir=existing):
        pass


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Give an empty folder to write in, and move its files into `folder` if all goes well."""
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".nzeb-", dir=folder))
        try:
            yield stage
            _publish(stage, folder)
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def _publish(stage: Path, folder: Path) -> None:
    files = [path for path in sorted(stage.rglob("*")) if path.is_file() and path.name != MANIFEST]
    targets = {path: folder / path.relative_to(stage) for path in files}
    outdated = set()
    for path, target in targets.items():
        if target.exists() and not (target.is_file() and _digest(target) == _digest(path)):
            _refuse_foreign(target)
            companions = (target.parent / name for name in _COMPANIONS.get(target.name, ()))
            outdated |= set(filter(_is_own, companions)) - set(targets.values())
    manifests = {}
    for directory in {path.parent for path in files}:
        home = folder / directory.relative_to(stage)
        home.mkdir(parents=True, exist_ok=True)
        known = _manifest(home)
        for path in (path for path in files if path.parent == directory):
            # The old hash stays too, in case the power fails between the moves.
            old = [_digest(targets[path])] if targets[path].exists() else []
            known[path.name] = [_digest(path), *old]
        (directory / MANIFEST).write_text(json.dumps(known, indent=1), encoding="utf-8")
        manifests[directory / MANIFEST] = home / MANIFEST
    # From here on nothing needs room on the disk.
    with _uninterrupted():
        for path, target in (manifests | targets).items():
            path.replace(target)
        for path in outdated:
            # A workbook that is open cannot be removed on Windows.
            with suppress(OSError):
                path.unlink()


def _is_own(path: Path) -> bool:
    """Whether nzeb wrote this file, and it is unchanged since."""
    return path.is_file() and _digest(path) in _manifest(path.parent).get(path.name, [])


def _refuse_foreign(path: Path) -> None:
    if path.exists() and not _is_own(path):
        raise InputError(
            f"{path} is in the way: nzeb did not write it, or it was changed since. "
            "Move it, or choose another folder with --out."
        )


def _manifest(folder: Path) -> dict[str, list[str]]:
    try:
        return dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Earlier results are untouched. "
            "Mend that, or choose another folder with --out."
        ) from error


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if caught:
        signal.raise_signal(signal.SIGINT)
