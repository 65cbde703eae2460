"""Every method on random models: it is right within its stated error, or it refuses or warns by name.

EPIJUMP_RANDOM_MODELS gives the seeds, as a number of them or as FIRST:END.
"""

import csv
import io
import json
import math
import os
import subprocess
from dataclasses import dataclass

import pytest

from . import random_model

SEEDS = range(*map(int, os.environ.get("EPIJUMP_RANDOM_MODELS", "16").split(":")))
RUNS = 10_000
# A thousand models make some 100,000 comparisons, of which chance should fail none.
DEVIATIONS = 5.5
# The normal law does not cover a few runs with a rare event.
RARE_EVENTS = 20 / RUNS
# What docs/reference/methods.md states: a share of the variable's largest mean, and a number of people.
STATED_ERROR = {"ssa": (0, 0), "tau": (0.01, 0), "hybrid": (0.01, 0), "sde": (0.01, 0.25)}
# Steps or events for each run. The models have at most some ten thousand events.
MOST_WORK = 100_000
# Large enough for leaps that hold many events, and small enough for noise to matter at a limit.
MIDDLE_SCALE = 40
MIDDLE_RUNS = 500
# The ODE is the limit of exact runs, which at this scale are within a percent or so of it.
LARGE_SCALE = 2000
LARGE_RUNS = 8
# The error of binomial is about a step times the fastest rate per person.
SHORT_STEP = 0.002
BINOMIAL_RUNS = 2000


@dataclass
class Answer:
    rows: dict  # By time, variable and group.
    meta: dict

    def number(self, key, column):
        return float(self.rows[key][column])

    def warns(self, method):
        return any(method in warning for warning in self.meta["warnings"])


class Subject:
    """A random model, with a definition for each of its conserved totals and limits."""

    def __init__(self, seed, program, folder):
        self.model = random_model(seed)
        self.program = program
        self.folder = folder
        self.totals = {f"total{k}": total for k, total in enumerate(self.model.conserved + self.model.limits)}
        definitions = "[definitions]\n"
        for name, total in self.totals.items():
            people = " + ".join(total.compartments)
            definitions += f'{name} = "{people if total.group else f"total({people})"}"\n'
        text = self.model.toml if "[definitions]" in self.model.toml else self.model.toml + "[definitions]\n"
        (folder / "model.toml").write_text(text.replace("[definitions]\n", definitions))
        (folder / "master.toml").write_text(self.model.master_toml)

    def run(self, method, flags="", file="model.toml"):
        """None if the method refuses, which it must do by name."""
        observed = ",".join([*self.model.compartments, *(self.totals if file == "model.toml" else [])])
        words = f"run {file} --method {method} --observe {observed} --seed 1 --threads 1 --meta meta.json {flags}"
        done = subprocess.run(
            [self.program, *words.split()], cwd=self.folder, capture_output=True, text=True, timeout=60
        )
        if done.returncode != 0:
            assert done.returncode in (1, 2) and method in done.stderr, done.stderr
            return None
        rows = csv.DictReader(io.StringIO(done.stdout))
        keyed = {(float(row["time"]), row["variable"], row.get("place")): row for row in rows}
        return Answer(keyed, json.loads((self.folder / "meta.json").read_text()))

    def check_invariants(self, answer, low, high, scale=1, rounding=1e-9, backflow=False):
        """With `backflow`, noise may run a flow backwards, and so fill a stock beyond its start."""
        for key in answer.rows:
            least, most = answer.number(key, low) / scale, answer.number(key, high) / scale
            assert least >= -rounding, key
            total = self.totals.get(key[1])
            if total is None or total.group not in (None, key[2]) or (backflow and total.compartments == ("Stock",)):
                continue
            assert most <= total.value + rounding, (key, total)
            assert total not in self.model.conserved or least >= total.value - rounding, (key, total)


def largest_means(answer):
    largest = {}
    for key in answer.rows:
        largest[key[1:]] = max(largest.get(key[1:], 0), answer.number(key, "mean"))
    return largest


@pytest.fixture(scope="module", params=SEEDS)
def subject(request, program, tmp_path_factory):
    return Subject(request.param, program, tmp_path_factory.mktemp("random"))


@pytest.fixture(scope="module")
def truth(subject):
    return subject.run("master", file="master.toml")


@pytest.fixture(scope="module")
def limit(subject):
    return subject.run("hybrid", f"--scale {LARGE_SCALE} --runs {LARGE_RUNS} --quantiles 0,1")


@pytest.mark.parametrize("method", STATED_ERROR)
def test_random_runs_match_the_master_equation(subject, truth, method):
    answer = subject.run(method, f"--runs {RUNS} --quantiles 0,1")
    assert answer.meta["events"] <= MOST_WORK * RUNS
    subject.check_invariants(answer, "q0", "q1", backflow=method == "sde")
    if answer.warns(method):
        return
    share, people = STATED_ERROR[method]
    if method == "sde" and "event:fraction" in subject.model.features:
        people = 1  # It keeps the fraction, which a condition such as Stock >= 1 may strand.
    largest = largest_means(truth)
    for key in truth.rows:
        allowed = share * largest[key[1:]] + people + DEVIATIONS * truth.number(key, "sd") / math.sqrt(RUNS)
        assert abs(answer.number(key, "mean") - truth.number(key, "mean")) <= allowed + RARE_EVENTS, key


def test_binomial_in_short_steps_matches_the_master_equation(subject, truth):
    answer = subject.run("binomial", f"--runs {BINOMIAL_RUNS} --dt {SHORT_STEP}")
    largest = largest_means(truth)
    for key in truth.rows if answer else []:
        allowed = 0.015 * largest[key[1:]] + (DEVIATIONS * truth.number(key, "sd") + 0.5) / math.sqrt(BINOMIAL_RUNS)
        assert abs(answer.number(key, "mean") - truth.number(key, "mean")) <= allowed, key


@pytest.fixture(scope="module")
def exact_runs(subject):
    return subject.run("ssa", f"--scale {MIDDLE_SCALE} --runs {MIDDLE_RUNS} --first-run {MIDDLE_RUNS}")


@pytest.mark.parametrize("method", ["tau", "hybrid", "sde"])
def test_leaps_match_exact_runs_in_a_larger_population(subject, exact_runs, method):
    answer = subject.run(method, f"--scale {MIDDLE_SCALE} --runs {MIDDLE_RUNS} --quantiles 0,1")
    subject.check_invariants(answer, "q0", "q1", MIDDLE_SCALE, backflow=method == "sde")
    share, people = STATED_ERROR[method]
    largest = largest_means(exact_runs)
    for key in exact_runs.rows:
        error = math.hypot(answer.number(key, "sd"), exact_runs.number(key, "sd")) / math.sqrt(MIDDLE_RUNS)
        allowed = share * largest[key[1:]] + people + DEVIATIONS * error
        assert abs(answer.number(key, "mean") - exact_runs.number(key, "mean")) <= allowed, key


def test_master_gives_the_same_with_triggers_as_with_transitions(subject, truth):
    answer = subject.run("master")
    for key in truth.rows if answer else []:
        for column in ("mean", "sd"):
            assert answer.number(key, column) == pytest.approx(truth.number(key, column), abs=1e-4), key


@pytest.mark.parametrize("method", ["ode", "nsfd", "lna"])
def test_the_ode_is_the_limit_of_large_runs(subject, limit, method):
    answer = subject.run(method, f"--scale {LARGE_SCALE}")
    if answer is None:
        assert method != "ode"
        return
    assert answer.meta["events"] <= MOST_WORK
    largest = largest_means(limit)
    for key in limit.rows:
        allowed = 0.02 * max(largest[key[1:]], LARGE_SCALE) + DEVIATIONS * limit.number(key, "sd")
        assert abs(answer.number(key, "mean") - limit.number(key, "mean")) <= allowed, key
    # nsfd may pass a limit by one step's flow.
    subject.check_invariants(answer, "mean", "mean", LARGE_SCALE, rounding=0.1 if method == "nsfd" else 1e-4)


def test_particles_match_the_likelihood_of_master(subject, truth):
    """The data are the first compartment's rounded means, in each group."""
    name = subject.model.compartments[0]
    rows = [f"{t},{place},{round(truth.number((t, v, place), 'mean'))}\n" for t, v, place in truth.rows if v == name]
    (subject.folder / "data.csv").write_text("time,place,seen\n" + "".join(rows))
    observations = f'\n[observations]\nseen = "negative_binomial(mean = 0.5 + {name}, size = 4)"\n'

    def likelihood(text, flags):
        (subject.folder / "observed.toml").write_text(text + observations)
        command = [subject.program, *f"likelihood observed.toml --data data.csv --json --threads 1 {flags}".split()]
        return json.loads(subprocess.run(command, cwd=subject.folder, capture_output=True, check=True).stdout)

    exact = likelihood(subject.model.master_toml, "--method master")["log_likelihood"]
    found = likelihood(subject.model.toml, "--particles 100 --replicates 200 --seed 1")
    assert abs(found["log_likelihood"] - exact) <= DEVIATIONS * found["se"] + 1e-3
