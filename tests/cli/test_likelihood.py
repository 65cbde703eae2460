"""`likelihood`, against closed forms, the master equation and published values."""

import math

import numpy as np
import pytest
from observed_models import (
    COUNTS,
    PARTICLE_METHODS,
    SEEN,
    SPANS,
    TIMES,
    arrival_log_likelihood,
    arrivals,
    public_model,
    result,
    small_outbreak,
    write_data,
)
from scipy import stats
from small_models import line_of, refusal, table, write_model

MANY = "--particles 2000 --replicates 100 --seed 1"


def log_likelihood(epijump, flags):
    return result(epijump, f"likelihood m.toml {flags}")["log_likelihood"]


def check_estimate(epijump, flags, expected, rate_effect, slack=0):
    """`rate_effect` is what a rate that is 2% off would change."""
    found = result(epijump, f"likelihood m.toml {flags}")
    assert abs(found["log_likelihood"] - expected) < 4 * found["se"] + slack < abs(rate_effect)


@pytest.mark.parametrize("method", PARTICLE_METHODS)
def test_particles_find_the_likelihood_of_thinned_arrivals(epijump, method):
    arrivals(epijump)
    expected = arrival_log_likelihood(2.5)
    check_estimate(
        epijump,
        f"--method {method} --set rate=2.5 {MANY}",
        expected,
        arrival_log_likelihood(2.55) - expected,
        slack=0.03 if method == "hybrid" else 0,
    )


def test_master_gives_each_row_its_share(epijump):
    arrivals(epijump)
    found = result(epijump, "likelihood m.toml --method master --out rows.csv")
    assert (found["log_likelihood"], found["se"], found["particles"]) == (
        pytest.approx(arrival_log_likelihood(4)),
        0,
        None,
    )
    shares = np.zeros(len(TIMES))
    shares[SEEN] = stats.poisson.logpmf(COUNTS[SEEN], 2 * SPANS)
    rows = table(epijump, "rows.csv")
    assert [float(row["time"]) for row in rows] == list(TIMES)
    assert [float(row["log_likelihood"]) for row in rows] == pytest.approx(shares, abs=1e-8)


def test_ode_puts_the_law_around_its_path(epijump):
    arrivals(epijump, observations={"seen": "poisson(0.5 * new(arrival))"})
    assert log_likelihood(epijump, "--method ode") == pytest.approx(arrival_log_likelihood(4))


@pytest.mark.parametrize("method", ["lna", "sde"])
def test_a_diffusion_with_normal_errors_has_a_normal_likelihood(epijump, method):
    values = 100 * TIMES + [3, -8, 12, 20, -5, 9]
    arrivals(epijump, parameters={"rate": 100}, observations={"seen": "normal(X, 10)"})
    write_data(epijump, time=TIMES, seen=values)
    expected = stats.multivariate_normal(100 * TIMES, 100 * np.minimum.outer(TIMES, TIMES) + 100 * np.eye(6)).logpdf(
        values
    )
    found = result(epijump, f"likelihood m.toml --method {method} {MANY}")
    assert abs(found["log_likelihood"] - expected) < 4 * found["se"] + 1e-6


FEATURES = {
    "plain": {},
    "event": {"events": [{"at": 2.5, "set": {"beta": "beta / 2"}}, {"at": 3, "set": {"I": "I + 1"}}]},
    "trigger": {"events": [{"when": "I >= 6", "once": True, "set": {"gamma": 1}}]},
    "series": {"infection": "c * beta * S * I / 30", "series.c": {"times": [0, 1.5, 4], "values": [1, 0.6, 1.2]}},
    "wait": {"recovery": "done(I)", "waits": {"I": "gamma(mean = 1 / gamma, sd = 0.75 / gamma)"}},
    "season": {"infection": "beta * (1 + 0.5 * sin(t)) * S * I / 30"},
}


@pytest.mark.parametrize("feature", FEATURES)
def test_the_mean_of_few_particles_is_the_exact_likelihood(epijump, feature):
    small_outbreak(epijump, **FEATURES[feature])
    exact = log_likelihood(epijump, "--method master")
    effect = log_likelihood(epijump, "--method master --set beta=1.02") - exact
    check_estimate(epijump, "--particles 40 --replicates 20000 --seed 1", exact, effect)


@pytest.mark.parametrize("method", ["master", "ssa", "binomial --dt 0.5"])
@pytest.mark.parametrize("by_site", [True, False])
def test_groups_are_told_apart_or_summed(epijump, method, by_site):
    arrivals(epijump, groups={"site": {"names": ["a", "b"]}}, parameters={"rate": {"site": [1, 3]}})
    if by_site:
        write_data(epijump, site="baab", day=[3, 1, 3, 1], seen=[5, 0, "NA", 2], note="wxyz")
        counts, means = [5, 0, 2], np.array([3, 0.5, 1.5])
    else:
        write_data(epijump, day=[1, 3], seen=[4, 7])
        counts, means = [4, 7], np.array([2, 4])
    expected = stats.poisson.logpmf(counts, means).sum()
    check_estimate(
        epijump,
        f"--method {method} {MANY}",
        expected,
        stats.poisson.logpmf(counts, 1.02 * means).sum() - expected,
        1e-7,
    )


def test_dates_and_another_file(epijump):
    arrivals(epijump, run={"start": "2020-02-27"})
    write_data(epijump, "other.csv", seen=[6, 1], date=["2 March 2020", "28 February 2020"])
    found = log_likelihood(epijump, "--method master --data other.csv --out rows.csv")
    assert found == pytest.approx(stats.poisson.logpmf([1, 6], [2, 6]).sum())
    assert [row["date"] for row in table(epijump, "rows.csv")] == ["2020-02-28", "2020-03-02"]


def test_scale_multiplies_the_population(epijump):
    arrivals(epijump)
    assert log_likelihood(epijump, "--method master --scale 2") == pytest.approx(arrival_log_likelihood(8))


@pytest.mark.parametrize("method", [*PARTICLE_METHODS, "sde"])
def test_threads_ranks_and_vector_targets_give_the_same_bytes(epijump, method, ranks, monkeypatch):
    small_outbreak(epijump)
    job = f"likelihood m.toml --method {method} --particles 1500 --replicates 3 --seed 4 --out -"
    expected = epijump(f"{job} --threads 1").stdout
    assert epijump(f"{job} --threads 7").stdout == expected
    assert epijump(job, before=ranks(2)).stdout == expected
    monkeypatch.setenv("EPIJUMP_SIMD", "scalar")
    assert epijump(job).stdout == expected


def test_a_lost_filter_names_the_row_and_master(epijump):
    arrivals(epijump, observations={"seen": "exact(new(arrival))"})
    write_data(epijump, time=[1, 2, 3], seen=[4, 40, 4])
    found = result(epijump, "likelihood m.toml --particles 100 --seed 1")
    assert found["log_likelihood"] is None
    assert "d.csv:3:" in found["warnings"][0] and "--method master" in found["warnings"][0]
    assert log_likelihood(epijump, "--method master") == pytest.approx(stats.poisson.logpmf([4, 40, 4], 4).sum())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("time,seen\n1,2\n-1,3", "d.csv:3: -1 is before the start"),
        ("time,seen\n1,2\n1,3", "d.csv:3: duplicate time 1"),
        ("time,seen\n1,-2", "d.csv:2: seen is -2"),
        ("time,seen\n1,2\n2,2.5", "d.csv:3: seen is 2.5"),
        ("time,seem\n1,2", "'seen'"),
        ("time,seen\n1,many", "d.csv:2:"),
        ("time,seen\n", "d.csv"),
    ],
)
def test_bad_data_are_refused_with_their_line(epijump, rows, message):
    arrivals(epijump)
    (epijump.folder / "d.csv").write_text(rows)
    assert message in refusal(epijump, "likelihood m.toml")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method nsfd", "nsfd has no likelihood"),
        ("--particles 0", "--particles must lie between"),
        ("--replicates 0", "--replicates must lie between"),
        ("--out d.csv", "the same file as the data"),
        ("--data none.csv", "none.csv"),
    ],
)
def test_bad_flags_are_refused(epijump, flags, message):
    arrivals(epijump)
    assert message in refusal(epijump, f"likelihood m.toml {flags}")


def test_a_model_needs_valid_observations(epijump):
    write_model(epijump, {"X": 0}, {"arrival": "-> X : 1"})
    assert "no [observations]" in refusal(epijump, "likelihood m.toml")
    arrivals(epijump, observations={"seen": "poisson(X - 3)"})
    assert line_of(epijump, "X - 3") in refusal(epijump, "likelihood m.toml --seed 1", status=1)


@pytest.mark.parametrize(
    ("name", "method", "expected"),
    [("eyam", "master", -40.517993), ("boarding-school", "master", -60.823963), ("boarding-school", "ode", -64.440673)],
)
def test_known_exact_values(epijump, public_data, name, method, expected):
    public_model(epijump, public_data, name)
    assert log_likelihood(epijump, f"--method {method}") == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "expected", "rounding"), [("consett", -104.35, 0.02), ("boarding-school", -60.823963, 0)]
)
def test_known_values_by_particles(epijump, public_data, name, expected, rounding):
    public_model(epijump, public_data, name)
    found = result(epijump, "likelihood m.toml --particles 10000 --replicates 20 --seed 1")
    assert abs(found["log_likelihood"] - expected) < 4 * found["se"] + rounding < 0.2


def test_london(epijump, public_data):
    public_model(epijump, public_data, "london")
    # One filter of this size has an sd of about 1.3.
    assert abs(log_likelihood(epijump, "--particles 5000 --replicates 2 --seed 1") + 3801) < 1 + 4 * 1.3 / math.sqrt(2)
