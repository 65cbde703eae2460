"""Other exact simulators, installed from PyPI into a throwaway environment."""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bench.harness import ROOT, heading, model, row, run, say

PACKAGES = {"rebop": "rebop", "gillespy2": "gillespy2", "roadrunner": "libroadrunner", "copasi": "copasi-basico"}
# The runs that we do, and those that each peer does.
RUNS = {"sir": (40_000, 1000), "vilar": (1024, 30)}


@contextmanager
def peer_environment() -> Iterator[Callable[..., dict[str, Any] | str]]:
    """Gives a function that installs a package and runs a script of this folder on one core. It returns the JSON of
    the script's last line, or what went wrong."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        python = str(Path(folder) / "bin/python")
        environment = {**os.environ, "PATH": f"{folder}/bin:{os.environ['PATH']}", "OMP_NUM_THREADS": "1"}
        core = {min(os.sched_getaffinity(0))}

        def run_peer(package: str, script: str, *arguments: str) -> dict[str, Any] | str:
            if subprocess.run(
                [python, "-m", "pip", "install", "-q", "--disable-pip-version-check", package]
            ).returncode:
                return "does not install"
            done = subprocess.run(
                [python, str(ROOT / "bench" / script), *arguments],
                capture_output=True,
                text=True,
                env=environment,
                cwd=folder,
                preexec_fn=lambda: os.sched_setaffinity(0, core),
            )
            if done.returncode != 0:
                return f"fails: {done.stderr.strip().splitlines()[-1][:80]}"
            return dict(json.loads(done.stdout.splitlines()[-1]))

        yield run_peer


def largest_gap(ours: dict[str, dict[tuple[float, str], float]], theirs: dict[str, list[float]], runs: int) -> float:
    """Between the means at t = 10, 20, ..., in standard errors. Counts that are nearly always zero are left out."""
    errors = {key: sd / math.sqrt(runs) for key, sd in ours["sd"].items() if key[0] % 10 == 0}
    return max(
        abs(theirs[name][int(time)] - ours["mean"][time, name]) / error
        for (time, name), error in errors.items()
        if 0 < 5 * error < ours["mean"][time, name]
    )


def against_peers() -> None:
    ours = {name: run(model(name), f"--runs {runs}", repeats=3) for name, (runs, _) in RUNS.items()}
    heading(
        "Against other simulators (ssa, one thread, 201 output times)",
        "Model",
        "Simulator",
        "Start-up, s",
        "ms per run",
        "Times ours",
        "Largest gap in the means, standard errors",
    )
    for name, timing in ours.items():
        row(
            name,
            "epijump",
            run(model(name), "--runs 1 --t-end 0", 5).seconds,
            1e3 * timing.seconds / RUNS[name][0],
            1,
            "",
        )
    with peer_environment() as run_peer:
        for peer, package in PACKAGES.items():
            for name, (our_runs, runs) in RUNS.items():
                result = run_peer(package, "peer_runner.py", peer, package, name, str(runs))
                if isinstance(result, str):
                    row(name, package, result, "", "", "")
                    continue
                gap = largest_gap({key: ours[name].column(key) for key in ("mean", "sd")}, result["means"], runs)
                ratio = result["per_run"] * our_runs / ours[name].seconds
                row(name, f"{package} {result['version']}", result["start_up"], 1e3 * result["per_run"], ratio, gap)
    say("\nrebop's compiled macro form is faster than this, its Python form; the scalar yardstick stands in for it.")
