"""new(transition), and observations that are simulated."""

import itertools
import math

import pytest
from policies import METHODS, final, spread_over_sites
from small_models import curves, line_of, refusal, table, write_model


def decay(epijump, **tables):
    write_model(epijump, {"X": 40}, {"death": "X -> : 0.5 * X"}, run={"t_end": 3, "every": 1}, **tables)


LAST_SHARE = math.exp(-1) - math.exp(-1.5)


@pytest.mark.parametrize("method", [*METHODS, "binomial --dt 0.5"])
def test_the_deaths_of_one_interval_are_binomial(epijump, method):
    decay(epijump, definitions={"reported": "0.5 * new(death)"})
    results = final(epijump, f"m.toml --method {method} --observe new(death),reported,death", runs=40_000)
    results["new(death)"].check_mean(40 * LAST_SHARE, 5e-3 if method == "sde" else 1e-3)
    if results["new(death)"].has_spread:
        results["new(death)"].check_sd(math.sqrt(40 * LAST_SHARE * (1 - LAST_SHARE)))
    assert results["reported"].mean == pytest.approx(results["new(death)"].mean / 2)
    assert curves(epijump, f"m.toml --method {method} --observe new(death)")["new(death)"][0] == 0


@pytest.mark.parametrize("sites", [2, 700])
@pytest.mark.parametrize("method", ["ssa", "tau", "hybrid", "binomial --dt 0.5"])
def test_incidence_is_the_growth_of_the_count_and_changes_no_path(epijump, method, sites):
    decay(epijump, events=[{"at": 2, "set": {"X": "X + 5"}}])
    with open(epijump.folder / "m.toml", "a") as file:
        file.write(spread_over_sites(sites))
    job = f"m.toml --method {method} --runs 1 --seed 1 --by none --observe"
    counts = curves(epijump, f"{job} death")["death"]
    assert curves(epijump, f"{job} new(death)")["new(death)"] == [0, *(b - a for a, b in itertools.pairwise(counts))]


@pytest.mark.parametrize(
    "tables, place",
    [
        ({"events": [{"when": "new(death) > 3", "set": {"X": 0}}]}, "[[events]]"),
        ({"parameters": {"p": "new(death)"}}, "p ="),
        ({"definitions": {"d": "new(deaths)"}}, "deaths"),
    ],
)
def test_incidence_is_refused_where_it_would_drive_the_model(epijump, tables, place):
    decay(epijump, **tables)
    assert line_of(epijump, place) in refusal(epijump)
    write_model(epijump, {"X": 1}, {"death": "X -> : d"}, definitions={"d": "new(death)"})
    assert "cannot be used in a rate" in refusal(epijump)


def test_an_observation_is_simulated_with_its_noise_and_summed_before_it(epijump):
    observations = {"cases": "negative_binomial(mean = 0.5 * new(death), size = 2)", "X": "poisson(X)"}
    decay(epijump, observations=observations, groups={"site": {"names": ["a", "b"]}})
    results = final(epijump, "m.toml --method ssa --observe cases,X --by none", runs=100_000)
    mean, variance = 40 * LAST_SHARE, 20 * LAST_SHARE * (1 - LAST_SHARE)
    results["cases"].check_mean(mean)
    results["cases"].check_sd(math.sqrt(mean + variance + (mean**2 + variance) / 2))
    results["X"].check_sd(math.sqrt(80 * math.exp(-1.5) * (1 - math.exp(-1.5))))
    final(epijump, "m.toml --method ode --observe cases --by none")["cases"].check_mean(mean)
    assert "master cannot add the noise" in refusal(epijump, "run m.toml --method master --observe cases")
    epijump("run m.toml --observe cases --seed 1 --runs 9 --paths all.csv")
    epijump("run m.toml --observe cases --seed 1 --runs 1 --first-run 8 --paths one.csv")
    assert table(epijump, "all.csv")[-8:] == table(epijump, "one.csv")
