"""Runs a command, and measures its time and the memory of its whole process tree."""

import contextlib
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
SAMPLE_SECONDS = 0.05


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float
    exit_code: int
    output: str
    errors: str


def measure(arguments, environment=None, sample_memory=True):
    """`arguments` follow `python`. Memory is the highest sum of resident sizes in any sample."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began, peak = time.monotonic(), 0
        child = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=ROOT,
            env=os.environ | (environment or {}),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
        )
        while sample_memory and child.poll() is None:
            with contextlib.suppress(psutil.Error):
                parent = psutil.Process(child.pid)
                tree = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in tree))
            time.sleep(SAMPLE_SECONDS)
        exit_code = child.wait()
        seconds = time.monotonic() - began
        output.seek(0)
        errors.seek(0)
        return Run(seconds, peak / 1e6, exit_code, output.read(), errors.read())


def trial(**task):
    """Run one of `trials.py` in a fresh process, and add its peak memory to what it reports."""
    single = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    alone = {"NZEB_ALONE": "1" if task.pop("alone", False) else "0"}
    run = measure(["-m", "tests.benchmarks.trials", json.dumps(task)], single | alone)
    if run.exit_code:
        # One failure must not cost the rest of a long run.
        print(run.errors, file=sys.stderr)
        return {"error": f"the trial ended with exit code {run.exit_code}."}
    return json.loads(run.output.splitlines()[-1]) | {"peak_mb": run.peak_mb}


def hardware():
    name = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        name = next(line for line in lines if line.startswith("model name")).partition(": ")[2]
    versions = []
    for package in ("nzeb", "highspy", "casadi", "pyscipopt", "oemof.solph"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    return (
        f"{name}, {psutil.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()}; load average {psutil.getloadavg()[0]:.1f} at the start. "
        f"Python {platform.python_version()}, {', '.join(versions)}."
    )
