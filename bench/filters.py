"""Particle filters and fits, against hand-written scalar code and against pypomp."""

import json
from functools import partial

from bench.harness import PROGRAM, Timing, compiled, data, heading, in_turn, model, row, run, timed
from bench.peers import peer_environment


def infer(command: str, path: str, flags: str, threads: int = 1) -> Timing:
    timing = timed([PROGRAM, command, path, *f"{flags} --threads {threads} --seed 1 --quiet --json".split()])
    timing.meta = json.loads(timing.output)
    return timing


def filters() -> None:
    counts = str(data("outbreaks/consett_1948.csv"))
    consett = partial(infer, "likelihood", model("fit-consett"))
    theirs, ours, london, few, two = in_turn(
        5,
        partial(timed, [compiled("filter_yardstick"), "100000", counts]),
        partial(consett, "--particles 100000"),
        partial(infer, "likelihood", model("fit-london"), "--particles 5000"),
        partial(consett, "--particles 200 --replicates 500"),
        partial(consett, "--particles 100000", 2),
    )
    heading("Particle filters", "Job", "s", "Yardstick's Consett time over it", "Log-likelihood", "MB")
    row("Consett, 100,000 particles: the yardstick", theirs.seconds, 1, theirs.output.split()[1], "")
    for name, timing in [
        ("Consett, 100,000 particles", ours),
        ("The same on two threads", two),
        ("Consett, 500 filters of 200 particles", few),
        ("London, 5,000 particles", london),
    ]:
        value = f"{timing.meta['log_likelihood']:.2f}"
        row(name, timing.seconds, theirs.seconds / timing.seconds, value, timing.megabytes)
    with peer_environment() as peer:
        found = peer("pypomp", "pomp_runner.py", counts, "100000")
    if isinstance(found, str):
        row("Consett: pypomp", found, "", "", "")
    else:
        name = f"Consett, 100,000 particles: pypomp {found['version']}, once compiled"
        row(name, found["seconds"], theirs.seconds / found["seconds"], f"{found['log_likelihood']:.2f}", "")

    heading("A filter against as many plain runs (influenza)", "Method", "Filter, s", "run, s", "Ratio")
    for method in ("ssa", "hybrid"):
        filtered, plain = in_turn(
            3,
            partial(infer, "likelihood", "influenza", f"--method {method} --particles 100000"),
            partial(run, "influenza", f"--method {method} --runs 100000 --t-end 21"),
        )
        row(method, filtered.seconds, plain.seconds, filtered.seconds / plain.seconds)

    heading("Fits with the defaults, on two threads", "Job", "s", "Converged")
    for name, method in [("boarding-school", "ssa"), ("eyam", "master"), ("consett", "binomial")]:
        fit = infer("fit", model(f"fit-{name}"), f"--method {method}", 2)
        row(f"{name}, {method}", fit.seconds, fit.meta["converged"])
