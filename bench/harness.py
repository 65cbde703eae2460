"""Timing programs, and collecting tables and plots."""

import csv
import io
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "build/bench"
PROGRAM = os.environ.get("EPIJUMP_PROGRAM", str(ROOT / "build/bin/epijump"))
DATA = Path(os.environ["EPIJUMP_DATA"]).resolve() if os.environ.get("EPIJUMP_DATA") else None

Curves = dict[str, list[tuple[float, float]]]


class MissingData(Exception):
    """The benchmark needs the public data, and EPIJUMP_DATA is not set."""


@dataclass
class Timing:
    seconds: float
    megabytes: float
    output: str
    meta: dict[str, Any]

    @property
    def nanoseconds_per_event(self) -> float:
        return 1e9 * self.seconds / float(self.meta["events"])

    def means(self) -> dict[tuple[float, str], float]:
        return self.column("mean")

    def column(self, name: str) -> dict[tuple[float, str], float]:
        """By time and variable, for a summary without groups."""
        rows = csv.DictReader(io.StringIO(self.output))
        return {(float(row["time"]), row["variable"]): float(row[name]) for row in rows}


def data(name: str) -> Path:
    if DATA is None:
        raise MissingData
    return DATA / name


def model(name: str) -> str:
    """The path of a benchmark model, with its tables pointed at the public data."""
    path = ROOT / f"tests/fixtures/{name}.toml"
    if "../data/" not in path.read_text():
        return str(path)
    copy = RESULTS / path.name
    copy.write_text(path.read_text().replace("../data/", f"{data('')}/"))
    return str(copy)


def timed(command: Sequence[str], repeats: int = 1) -> Timing:
    """The whole process, at its fastest."""
    timings = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output, open(RESULTS / "messages.txt", "a") as errors:
            start = time.perf_counter()
            process = subprocess.Popen(command, stdout=output, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            if status != 0:
                raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
            output.seek(0)
            timings.append(Timing(seconds, usage.ru_maxrss / 1024, output.read(), {}))
    return min(timings, key=lambda timing: timing.seconds)


def run(path: str, flags: str, repeats: int = 1, threads: int = 1, seed: int = 1, program: str = PROGRAM) -> Timing:
    meta = RESULTS / "meta.json"
    options = f"{flags} --threads {threads} --seed {seed} --quiet --meta".split()
    timing = timed([program, "run", path, *options, str(meta)], repeats)
    timing.meta = json.loads(meta.read_text())
    return timing


def in_turn(rounds: int, *jobs: Callable[[], Timing]) -> list[Timing]:
    """Each job at its fastest. They take turns, so that a spell of load on the machine falls on all."""
    timings = [[job() for job in jobs] for _ in range(rounds)]
    return [min(own, key=lambda timing: timing.seconds) for own in zip(*timings, strict=True)]


@cache
def compiled(name: str, *flags: str) -> str:
    """A C++ file of this folder, built for this very processor."""
    program = RESULTS / name
    source = ROOT / f"bench/{name}.cpp"
    compiler = os.environ.get("CXX", "g++")
    subprocess.run([compiler, "-O3", "-march=native", "-std=c++20", source, "-o", program, *flags], check=True)
    return str(program)


def yardstick(*arguments: object) -> Timing:
    timing = timed([compiled("yardstick"), *map(str, arguments)])
    own_seconds, events, _ = timing.output.split()
    timing.meta = {"events": float(events), "seconds": float(own_seconds)}
    return timing


def say(text: str) -> None:
    print(text, flush=True)
    with open(RESULTS / "results.md", "a") as results:
        print(text, file=results)


def heading(title: str, *columns: str) -> None:
    say(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def row(*cells: object) -> None:
    texts = [f"{float(f'{cell:.3g}'):g}" if isinstance(cell, float) else str(cell) for cell in cells]
    say(f"| {' | '.join(texts)} |")


def plot(name: str, panels: dict[tuple[str, str, str], Curves]) -> None:
    """Draws log-log panels, each given by its title and axis labels. A child process keeps this one small."""
    if os.fork() != 0:
        os.wait()
        return
    from matplotlib.figure import Figure

    columns = min(len(panels), 4)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(4 * columns, 3.4 * rows), layout="constrained")
    names = list(dict.fromkeys(label for curves in panels.values() for label in curves))
    for place, ((title, x, y), curves) in enumerate(panels.items()):
        axes = figure.add_subplot(rows, columns, place + 1, title=title, xlabel=x, ylabel=y)
        for label, points in curves.items():
            k = names.index(label)
            axes.loglog(*zip(*points, strict=True), marker="osD^v<>P"[k % 8], color=f"C{k}", label=label)
        if curves:
            axes.legend(fontsize="small")
    figure.savefig(RESULTS / f"{name}.svg")
    os._exit(0)
