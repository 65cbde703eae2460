"""Calibration by simulation (Talts, Betancourt, Simpson, Vehtari and Gelman, 2018).

Outbreaks are drawn from the priors, and each is fitted and forecast. If both are right, the true values' ranks among
the draws are uniform, and intervals cover as often as they claim. EPIJUMP_CALIBRATIONS gives the number of outbreaks.
"""

import math
import os

import epijump
import numpy as np
import pytest
from scipy import stats

OUTBREAKS = int(os.environ.get("EPIJUMP_CALIBRATIONS", "60"))
OBSERVED_DAYS, LAST_DAY = 6, 8
FORECAST_RUNS = 199

MODEL = {
    "infected": ["I"],
    "parameters": {"beta": 1, "reported": 0.5},
    "priors": {"beta": "lognormal(0, 0.4)", "reported": "beta(6, 4)"},
    "compartments": {"S": 95, "I": 5},
    "transitions": {"infection": "S -> I : beta * S * I / 100", "recovery": "I -> : 0.4 * I"},
    "observations": {"cases": "poisson(0.2 + reported * new(infection))"},
}


def rank_of(truth, draws, random):
    """Between 0 and 1, with ties broken at random, which makes it uniform for counts too."""
    return ((draws < truth).sum() + random.uniform() * ((draws == truth).sum() + 1)) / (len(draws) + 1)


@pytest.fixture(scope="module")
def ranks():
    model, random = epijump.build_model(**MODEL), np.random.default_rng(1)
    shown = {"observe": ["cases", "I"], "t_end": LAST_DAY, "every": 1, "paths": True}
    truth = epijump.simulate(model, draw="priors", runs=OUTBREAKS, seed=1, outcomes=True, **shown)
    found = []
    for k in range(OUTBREAKS):
        data = {"day": range(1, OBSERVED_DAYS + 1), "cases": truth.paths("cases")[k, 1 : OBSERVED_DAYS + 1]}
        fit = epijump.fit(model, data=data, chains=2, warmup=200, draws=100, thin=6, seed=k)
        forecast = epijump.forecast(model, data=data, draw=fit, runs=FORECAST_RUNS, seed=k, **shown)
        row = {name: rank_of(truth.outcomes()[name][k], fit[name], random) for name in fit}
        for name, day in [("I", 3), ("I", LAST_DAY), ("cases", OBSERVED_DAYS + 1), ("cases", LAST_DAY)]:
            row[f"{name} on day {day}"] = rank_of(truth.paths(name)[k, day], forecast.paths(name)[:, day], random)
        found.append(row)
    return {name: np.array([row[name] for row in found]) for name in found[0]}


@pytest.mark.filterwarnings("ignore::epijump.ModelWarning")
def test_ranks_are_uniform_and_intervals_cover(ranks):
    for name, values in ranks.items():
        uniformity = stats.kstest(values, "uniform").pvalue
        coverage = {level: np.mean(abs(values - 0.5) < level / 2) for level in (0.5, 0.95)}
        print(f"{name}: p = {uniformity:.3f}, coverage {coverage[0.5]:.3f} and {coverage[0.95]:.3f}")
        assert uniformity > 0.001, name
        for level, share in coverage.items():
            assert abs(share - level) < 3.5 * math.sqrt(level * (1 - level) / OUTBREAKS), name
