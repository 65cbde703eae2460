"""Models with ages, regions and seasons, against an earlier commit that is built beside this one."""

import os
import subprocess
from functools import partial

from bench.harness import RESULTS, ROOT, Timing, data, heading, in_turn, model, row, run, yardstick

# The first release, unless EPIJUMP_BASELINE names another commit.
COMMIT = os.environ.get("EPIJUMP_BASELINE", "f16e86f0b133bb63ace54bba9b7190a10399296a")
# A job that takes longer than this is timed once.
LONG_SECONDS = 8


def built_baseline() -> str:
    folder = RESULTS / f"baseline-{COMMIT[:12]}"
    program = folder / "build/bin/epijump"
    if not program.exists():
        folder.mkdir(exist_ok=True)
        sources = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
        subprocess.run(["tar", "x"], cwd=folder, input=sources, check=True)
        for step in (["-B", "build", "-DEPIJUMP_MPI=OFF"], ["--build", "build", "-j", str(os.cpu_count())]):
            subprocess.run(["cmake", *step], cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return str(program)


def both(path: str, flags: str) -> list[Timing]:
    jobs = partial(run, path, flags, program=built_baseline()), partial(run, path, flags)
    first = in_turn(1, *jobs)
    return first if first[0].seconds > LONG_SECONDS else in_turn(4, *jobs)


def exact_events() -> None:
    heading(f"An exact event, against commit {COMMIT[:7]}", "Job", "Then, ns", "Now, ns", "Speed-up")
    for name, flags in [
        ("sir", "--runs 40000"),
        ("seir-ages", "--runs 10000"),
        ("three-regions", "--runs 1000"),
        ("sir-commuters", "--runs 10000"),
        ("seasonal", "--runs 1000000"),
        ("vilar", "--runs 256"),
        ("sir-million", "--runs 1 --scale 20"),
        ("ages", "--scale 0.0005 --set I=2000 --runs 256"),
        ("counties", "--scale 0.01 --t-end 30 --by none --runs 2"),
        ("county-commuters", "--scale 0.01 --t-end 50 --by none --runs 8"),
    ]:
        path = name if name in ("seir-ages", "sir-commuters") else model(name)
        then, now = (timing.nanoseconds_per_event for timing in both(path, flags))
        row(f"{name} {flags}", then, now, then / now)
    ours, theirs = in_turn(
        5, partial(run, model("sir-million"), "--runs 1 --scale 20"), partial(yardstick, "sir-ssa", 2000)
    )
    row("The yardstick's SIR, and one long run", theirs.nanoseconds_per_event, ours.nanoseconds_per_event, "")


def whole_jobs() -> None:
    heading(f"Whole jobs, against commit {COMMIT[:7]}", "Job", "Then, s", "Now, s", "Speed-up")
    for name, flags in [
        ("sir-million", "--method sde --runs 200000"),
        ("sir", "--method master --set S=990"),
        ("counties", "--method hybrid --by none --runs 64"),
    ]:
        then, now = (timing.seconds for timing in both(model(name), flags))
        row(f"{name} {flags}", then, now, then / now)
    for name, path, flags in [
        ("BIOMD0000000356", str(data("biomodels-hard/BIOMD0000000356.xml")), "--method ode --t-end 100"),
        ("counties-stiff", model("counties-stiff"), "--method ode --by none"),
    ]:
        row(f"{name} {flags}", "", run(path, flags).seconds, "")


def against_baseline() -> None:
    exact_events()
    whole_jobs()
