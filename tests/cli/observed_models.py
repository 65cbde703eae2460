"""Small models with data, most of which have a likelihood in closed form."""

import json
from pathlib import Path

import numpy as np
from scipy import stats
from small_models import write_model

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
PARTICLE_METHODS = ["ssa", "tau", "hybrid", "binomial --dt 0.25"]
# Uneven rows, one of them not observed.
TIMES = np.array([1, 2, 4, 4.5, 7, 8])
COUNTS = np.array([3, 1, 7, np.nan, 4, 2])
SEEN = ~np.isnan(COUNTS)
SPANS = np.diff(TIMES, prepend=0)[SEEN]
SHARE = 0.5
PRIOR_SHAPE, PRIOR_SCALE = 3, 2


def write_data(epijump, file="d.csv", **columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    (epijump.folder / file).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def arrivals(epijump, **tables):
    """A known share of Poisson arrivals is seen, so the counts are Poisson too, and the gamma prior is conjugate."""
    write_data(epijump, time=TIMES, seen=COUNTS)
    defaults = {
        "parameters": {"rate": 4},
        "priors": {"rate": f"gamma(shape = {PRIOR_SHAPE}, scale = {PRIOR_SCALE})"},
        "observations": {"seen": f"binomial(new(arrival), {SHARE})"},
        "data": {"file": "d.csv"},
    }
    write_model(epijump, {"X": 0}, {"arrival": "-> X : rate"}, **{**defaults, **tables})


def arrival_log_likelihood(rate):
    return stats.poisson.logpmf(COUNTS[SEEN], SHARE * rate * SPANS).sum()


ARRIVAL_POSTERIOR = stats.gamma(PRIOR_SHAPE + COUNTS[SEEN].sum(), scale=1 / (1 / PRIOR_SCALE + SHARE * SPANS.sum()))


def small_outbreak(epijump, infection="beta * S * I / 30", recovery="gamma * I", **tables):
    write_data(epijump, day=[1, 2, 3, 5, 6], cases=[2, 4, 5, 4, 1])
    defaults = {
        "parameters": {"beta": 1.0, "gamma": 0.6},
        "priors": {"beta": "lognormal(0, 0.5)", "gamma": "uniform(0.1, 1.5)"},
        "observations": {"cases": "poisson(0.1 + 0.7 * new(infection))"},
        "data": {"file": "d.csv"},
    }
    transitions = {"infection": f"S -> I : {infection}", "recovery": f"I -> R : {recovery}"}
    write_model(epijump, {"S": 27, "I": 3, "R": 0}, transitions, infected=["I"], **{**defaults, **tables})


def public_model(epijump, public_data, name):
    text = (FIXTURES / f"fit-{name}.toml").read_text()
    (epijump.folder / "m.toml").write_text(text.replace("../data/", f"{public_data}/"))


def result(epijump, line):
    return json.loads(epijump(f"{line} --json").stdout)
