"""Small models: against hand-written scalar code, and against the cost of the random numbers alone."""

from functools import partial

from bench.harness import PROGRAM, RESULTS, ROOT, compiled, heading, in_turn, model, row, run, timed, yardstick


def against_yardstick() -> None:
    heading("Against the yardstick (whole process, one thread)", "Job", "Runs", "Yardstick, s", "epijump, s", "Ratio")
    for name, method, runs, baseline in [
        ("sir", "ssa", 40_000, "sir-ssa"),
        ("vilar", "ssa", 1024, "vilar-ssa"),
        ("sir-million", "sde", 200_000, "sir-sde"),
        ("sir-million", "tau", 200_000, "sir-tau"),
        ("vilar", "ssa", 1, "vilar-ssa"),
    ]:
        jobs = partial(yardstick, baseline, runs), partial(run, model(name), f"--method {method} --runs {runs}")
        theirs, ours = in_turn(20 if runs == 1 else 5, *jobs)
        row(f"{name}, {method}", runs, theirs.seconds, ours.seconds, theirs.seconds / ours.seconds)


def cost_per_event() -> None:
    headers = [f"-I{ROOT}/engine/{folder}" for folder in ("src", "interface")]
    floor = float(timed([compiled("floor", *headers, "-ffp-contract=off", "-DHWY_WANT_AVX3_DL")], 3).output)
    heading("Cost of one exact event", "Model", "Runs", "ns", "Times sir's", "Times the floor")
    row("The floor: the random numbers and the logarithm", "", floor, "", 1)
    runs = {
        "sir": 40_000,
        "vilar": 256,
        "three-regions": 1000,
        "seasonal": 1_000_000,
        "lockdown": 2000,
        "sir-small": 1_000_000,
        "sir-spark": 1000,
    }
    timings = in_turn(3, *(partial(run, model(name), f"--runs {count}") for name, count in runs.items()))
    for (name, count), timing in zip(runs.items(), timings, strict=True):
        cost = timing.nanoseconds_per_event
        row(name, count, cost, cost / timings[0].nanoseconds_per_event, cost / floor)


def latency_and_throughput() -> None:
    heading("Other targets", "Measure", "Value")
    row("`run sir --runs 1`, ms", 1e3 * timed([PROGRAM, "run", "sir", "--runs", "1", "--quiet"], 20).seconds)
    ours, theirs = in_turn(
        3, partial(run, model("sir-million"), "--runs 1 --scale 10"), partial(yardstick, "sir-ssa", 1000)
    )
    row(
        "One long SIR run: time per event over the yardstick's",
        ours.nanoseconds_per_event / theirs.nanoseconds_per_event,
    )
    one, two = in_turn(5, *(partial(run, model("sir"), "--runs 40000", threads=threads) for threads in (1, 2)))
    row("Speed-up of two threads on sir", one.seconds / two.seconds)
    exact, hybrid = run(model("sir-spark"), "--runs 1000"), run(model("sir-spark"), "--runs 100000 --method hybrid")
    row("sir-spark: ssa's time per run over hybrid's", 100 * exact.seconds / hybrid.seconds)
    surge = partial(run, model("policies/surge"))
    exact, hybrid = in_turn(3, partial(surge, "--runs 1000"), partial(surge, "--runs 1000 --method hybrid"))
    row("surge, with 300 beds: ssa's time over hybrid's", exact.seconds / hybrid.seconds)
    for threads in (1, 2):
        master = run(model("sir"), "--method master --set S=990", threads=threads)
        row(f"master on SIR with 1,000 people to t = 200, {threads} thread(s), s", master.seconds)
    paths = RESULTS / "paths.csv"
    writing = run(model("sir-small"), f"--runs 100000 --paths {paths}", 2)
    row("Writing --paths, simulation included, MB/s", paths.stat().st_size / 1e6 / writing.seconds)
    paths.unlink()
