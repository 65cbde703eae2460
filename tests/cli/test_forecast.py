"""`forecast`, against laws in closed form."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
from observed_models import ARRIVAL_POSTERIOR, COUNTS, SEEN, SHARE, TIMES, arrivals, small_outbreak, write_data
from small_models import refusal, table

RUNS = 4000


def summary(epijump, flags, runs=RUNS):
    rows = epijump.rows(f"forecast m.toml --runs {runs} --seed 1 {flags}")
    return {(row.get("scenario"), row["variable"], float(row["time"])): row for row in rows}


def check_law(row, mean, variance, runs=RUNS):
    assert abs(float(row["mean"]) - mean) <= 4 * math.sqrt(variance / runs) + 1e-6
    assert float(row["sd"]) == pytest.approx(math.sqrt(variance), rel=5 / math.sqrt(runs), abs=1e-6)


@pytest.mark.parametrize("method", ["ssa", "tau", "binomial --dt 0.5", "master"])
def test_the_past_is_conditioned_on_all_the_data(epijump, method):
    """Given those that were seen, the others are Poisson."""
    arrivals(epijump)
    found = summary(epijump, f"--method {method} --t-end 10 --particles 1000")
    assert sorted({key[2] for key in found}) == [0, *TIMES, 9, 10]
    unseen = np.cumsum(4 * np.diff(TIMES, prepend=0) * np.where(SEEN, 1 - SHARE, 1))
    for time, seen, others in zip(TIMES, np.nancumsum(COUNTS), unseen, strict=True):
        check_law(found[None, "X", time], seen + others, others)
    check_law(found[None, "X", 10], np.nansum(COUNTS) + unseen[-1] + 8, unseen[-1] + 8)
    check_law(found[None, "seen", 10], 2, 2)


def test_the_draws_make_a_negative_binomial_forecast(epijump):
    arrivals(epijump)
    write_data(epijump, "draws.csv", rate=ARRIVAL_POSTERIOR.ppf((np.arange(3 * RUNS) + 0.5) / (3 * RUNS)))
    mean = 10 * SHARE * ARRIVAL_POSTERIOR.mean()
    found = summary(epijump, "--draw draws.csv --t-end 18 --every 10")
    check_law(found[None, "seen", 18], mean, mean + (10 * SHARE) ** 2 * ARRIVAL_POSTERIOR.var())


@pytest.mark.parametrize("method", ["ssa", "tau", "binomial --dt 0.5"])
def test_every_run_passes_through_exact_counts(epijump, method):
    events = [{"every": 0.5, "set": {"rate": "gamma(mean = 4, sd = 1)"}}]
    arrivals(epijump, observations={"seen": "exact(X)"}, priors={}, events=events)
    write_data(epijump, time=[1, 2, 3], seen=[2, 9, 12])
    found = summary(epijump, f"--method {method} --t-end 4 --quantiles 0,1", runs=50)
    assert [(found[None, "X", t]["q0"], found[None, "X", t]["q1"]) for t in (1, 2, 3)] == [
        ("2", "2"),
        ("9", "9"),
        ("12", "12"),
    ]


@pytest.mark.parametrize("method", ["ssa", "hybrid", "binomial --dt 0.5", "ode"])
@pytest.mark.parametrize("draw", ["", "--draw draws.csv"])
def test_scenarios_share_the_past_and_apply_from_the_last_row(epijump, method, draw):
    scenarios = {
        "less": {"set": {"rate": 1}},
        "gift": {"events": [{"at": 8, "set": {"X": "X + 100"}}, {"at": 9, "set": {"rate": 0}}]},
    }
    arrivals(epijump, scenarios=scenarios, observations={"seen": "poisson(0.5 * new(arrival))"})
    write_data(epijump, "draws.csv", rate=[4])
    found = summary(
        epijump, f"--method {method} {draw} --t-end 12 --observe X,arrival --differences gaps.csv --plot p.svg", 500
    )
    assert found["less", "X", 8] | {"scenario": "baseline"} == found["baseline", "X", 8]
    gaps = {(row["scenario"], row["variable"], float(row["time"])): row for row in table(epijump, "gaps.csv")}
    for key, expected in {
        ("less", "X", 12): -12,
        ("gift", "X", 12): 88,
        ("gift", "arrival", 12): -12,
        ("gift", "X", 9): 100,
    }.items():
        assert abs(float(gaps[key]["mean"]) - expected) <= 4 * float(gaps[key]["se"]) + 1e-6
    assert "end of the data" in "".join(ElementTree.parse(epijump.folder / "p.svg").getroot().itertext())


def test_dates_and_groups(epijump):
    arrivals(epijump, groups={"site": {"names": ["a", "b"]}}, run={"start": "2020-01-01"})
    write_data(epijump, date=["2020-01-08", "2020-01-15"], seen=[30, 25])
    rows = epijump.rows("forecast m.toml --t-end 2020-01-29 --runs 20 --observe seen")
    assert [row["date"][-2:] for row in rows] == ["01", "08", "15", "22", "29"] and "site" not in rows[0]
    assert len(epijump.rows("forecast m.toml --t-end 2020-01-29 --runs 20 --observe X --by site")) == 10


def test_threads_and_vector_targets_give_the_same_bytes(epijump, monkeypatch):
    small_outbreak(epijump)
    job = "forecast m.toml --t-end 9 --runs 100 --seed 3 --paths -"
    expected = epijump(f"{job} --threads 1").stdout
    monkeypatch.setenv("EPIJUMP_SIMD", "scalar")
    assert epijump(f"{job} --threads 3").stdout == expected


@pytest.mark.parametrize(
    ("flags", "scenario", "message"),
    [
        ("", {}, "give --t-end"),
        ("--t-end 7", {}, "before the last row of the data, 8"),
        ("--t-end 9 --draw priors", {}, "draws of the posterior"),
        ("--t-end 9 --method nsfd", {}, "nsfd"),
        ("--t-end 9 --only mor", {"set": {"rate": 5}}, "did you mean 'more'"),
        ("--t-end 9", {"set": {"X": 5}}, "sets the initial count X"),
    ],
)
def test_what_cannot_be_forecast_is_refused(epijump, flags, scenario, message):
    arrivals(epijump, scenarios={"more": scenario} if scenario else {})
    assert message in refusal(epijump, f"forecast m.toml {flags}")


def test_a_scenario_cannot_change_the_past(epijump):
    arrivals(epijump, scenarios={"early": {"events": [{"at": 2, "set": {"rate": 0}}]}})
    assert "does not fire before" in epijump("forecast m.toml --t-end 9 --runs 5").stderr
