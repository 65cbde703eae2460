"""How often the verdicts of `epijump compare` are wrong, on random models that the master equation can solve.

Each method's true error is worked out here, from `epijump run` with other seeds, by none of compare's code.
"""

import csv
import io
import json
import subprocess
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench.harness import PROGRAM, RESULTS, heading, row, say
from tests.random_models import RandomModel, random_model

MODELS = 200
# They take turns. A tolerance half as large takes four times the runs, so the smallest is the rarest.
TOLERANCES = (0.02, 0.04, 0.02, 0.04, 0.01, 0.04, 0.02)
# Every third model has steps of this length, too long for its rates, so that many errors lie near the tolerance.
COARSE_STEP = 0.25
BUDGET = 1.0
# An error between these multiples of the tolerance, or below them in a method that differs, is measured again with
# so many times the runs. The first measurement alone would call some methods off by chance.
DOUBTFUL = (1.3, 5)
SECOND_LOOK = 16
STOCHASTIC = ("ssa", "hybrid", "tau", "sde")
COLUMNS = ("Agrees", "Differs", "Undecided", "Skipped", "Off", "Off but agrees", "Within but differs")

Array = NDArray[np.float64]


@dataclass
class Results:
    """What the verdict covers. `outcomes` has the means, then the sds, of the infections and the peak."""

    mean: Array
    sd: Array
    extinct: Array
    outcomes: Array | None


@dataclass
class Case:
    model: RandomModel
    tolerance: float
    step: list[str]

    def epijump(self, command: str, text: str, *flags: object) -> str:
        path = RESULTS / "random.toml"
        path.write_text(text)
        words = [PROGRAM, command, path, "--threads", 1, "--quiet", *flags]
        return subprocess.run(list(map(str, words)), capture_output=True, text=True, check=True).stdout

    def run(self, method: str, runs: int = 1) -> Results:
        model = self.model
        text = model.master_toml if method == "master" else model.toml
        names = list(model.compartments)
        flags: list[object] = ["--method", method, "--by", "none", "--quantiles", "none"]
        flags += ["--runs", runs, "--seed", 1_000_000 + model.seed]
        flags += self.step if method in ("hybrid", "tau", "sde", "nsfd") else []
        can_die_out = bool(model.infected) and method in ("master", *STOCHASTIC)
        if can_die_out:
            text = with_definition(text, "Extinct", f"(total({' + '.join(model.infected)}) <= 0) / total(1)")
            names.append("Extinct")
        outcomes = RESULTS / "outcomes.csv" if model.infected and method not in ("master", "lna") else None
        flags += ["--outcomes", outcomes] if outcomes else []
        rows = list(csv.DictReader(io.StringIO(self.epijump("run", text, "--observe", ",".join(names), *flags))))
        mean, sd = (np.array([float(r[key]) for r in rows]).reshape(-1, len(names)) for key in ("mean", "sd"))
        count = len(model.compartments)
        extinct = mean[:, -1] if can_die_out else np.zeros(len(mean))
        return Results(mean[:, :count], sd[:, :count], extinct, outcome_moments(outcomes) if outcomes else None)

    def true_errors(self, verdicts: dict[str, str]) -> dict[str, float]:
        # A probability then has a standard error of a quarter of the tolerance at most.
        runs = round(4 / self.tolerance**2)
        truth = self.run("master")
        if self.model.infected:
            truth.outcomes = self.run("ssa", 4 * runs).outcomes
        results = {method: self.run(method, runs) for method in verdicts if method not in ("master", "ssa")}
        for method in set(results) & set(STOCHASTIC):
            error = largest_error(results[method], truth) / self.tolerance
            if error < DOUBTFUL[1] and (error > DOUBTFUL[0] or verdicts[method] == "differs"):
                results[method] = self.run(method, SECOND_LOOK * runs)
        if "lna" in results and "ode" in results and results["ode"].outcomes is not None:
            results["lna"].outcomes = results["ode"].outcomes[:1]
        return {"master": 0, "ssa": 0} | {method: largest_error(found, truth) for method, found in results.items()}


def with_definition(text: str, name: str, value: str) -> str:
    header = "\n[definitions]\n"
    return (text if header in text else text + header).replace(header, f'{header}{name} = "{value}"\n')


def outcome_moments(path: Path) -> Array:
    values = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2), ndmin=2)
    return np.array([values.mean(axis=0), values.std(axis=0)])


def largest_error(found: Results, truth: Results) -> float:
    units = np.maximum(np.maximum(abs(truth.mean), truth.sd).max(axis=0), 1)
    errors = [(found.mean - truth.mean) / units, (found.sd - truth.sd) / units, found.extinct - truth.extinct]
    if found.outcomes is not None and truth.outcomes is not None:
        known = truth.outcomes[: len(found.outcomes)]
        errors.append((found.outcomes - known) / np.maximum(truth.outcomes.max(axis=0), 1))
    return max(float(abs(error).max()) for error in errors)


def error_rates(models: int = MODELS) -> None:
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    features: Counter[str] = Counter()
    near = Counter[str]()
    for seed in range(models):
        step = ["--dt", str(COARSE_STEP)] if seed % 3 == 0 else []
        case = Case(random_model(seed), TOLERANCES[seed % len(TOLERANCES)], step)
        flags = ["--json", "--seed", seed, "--tolerance", case.tolerance, "--budget", BUDGET, *step]
        try:
            comparison = json.loads(case.epijump("compare", case.model.toml, *flags))
            errors = case.true_errors({method: found["verdict"] for method, found in comparison["methods"].items()})
        except subprocess.CalledProcessError as failure:
            say(f"Model {seed} is left out, as {failure.cmd[1]} failed: {failure.stderr.strip()}")
            continue
        features.update(feature for feature in case.model.features if ":" not in feature)
        features[f"{comparison['reference']} as the reference"] += 1
        for method in comparison["skipped"]:
            counts[method]["Skipped"] += 1
        for method in comparison["failed"]:
            say(f"Model {seed}: {method} failed: {comparison['skipped'][method]}")
        for method, found in comparison["methods"].items():
            verdict, error = found["verdict"], errors[method] / case.tolerance
            counts[method][verdict.capitalize()] += 1
            counts[method]["Off"] += error > 2
            near[verdict] += 2 < error <= 4
            # The true errors leave out the shape, so they cannot refute a difference in it.
            within = error <= 1 and not found["reason"].startswith("its distribution")
            wrong = {"agrees": error > 2, "differs": within or (method == "ssa")}.get(verdict, False)
            if wrong:
                counts[method]["Off but agrees" if verdict == "agrees" else "Within but differs"] += 1
                say(f"Model {seed}: {method} {verdict} at {error:.2f} times the tolerance; {found['reason']}.")

    del counts["master"]
    heading(f"Verdicts on {models} random models; off means by more than twice the tolerance", "Method", *COLUMNS)
    for method, count in [*counts.items(), ("all", sum(counts.values(), Counter[str]()))]:
        row(method, *(count[column] for column in COLUMNS))
    say(f"\nOff by two to four times the tolerance: {', '.join(f'{n} {verdict}' for verdict, n in near.items())}.")
    say(f"Models with: {', '.join(f'{feature} {n}' for feature, n in sorted(features.items()))}.")
