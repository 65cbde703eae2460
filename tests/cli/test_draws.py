"""Priors, tables of draws, and draws in events."""

import math

import pytest
from policies import METHODS, RANDOM, final, spread_over_sites
from small_models import curves, line_of, refusal, table, write_model

PATHS = [*RANDOM, "ode", "nsfd", "binomial --dt 0.5"]


def arrivals(epijump, prior="gamma(mean = 8, sd = 2)", **tables):
    parameters = {"half": 1, "inflow": "2 * half"}
    tables = {"parameters": parameters, "priors": {"half": prior}, "run": {"t_end": 1}, "infected": ["X"], **tables}
    write_model(epijump, {"X": 0}, {"arrival": "-> X : inflow"}, **tables)


@pytest.mark.parametrize("method", PATHS)
def test_a_gamma_rate_makes_a_negative_binomial_count(epijump, method):
    arrivals(epijump)
    dt = "--dt 0.5" if method == "nsfd" else ""
    result = final(epijump, f"m.toml --method {method} --draw priors {dt}", runs=20_000)["X"]
    result.check_mean(16)
    result.check_sd(math.sqrt(16 + (0 if method in ("ode", "nsfd") else 16)))


@pytest.mark.parametrize("scale", [1, 3])
@pytest.mark.parametrize("method", PATHS)
def test_initial_counts_and_times_follow_the_row_of_their_run(epijump, method, scale):
    events = [{"at": "day + 1", "set": {"Y": "t"}}]
    write_model(
        epijump, {"X": "2 * n", "Y": 0, "Z": 0}, {}, infected=["X"], parameters={"n": 1, "day": 1}, events=events
    )
    (epijump.folder / "d.csv").write_text("chain,draw,n,day,Z,log_likelihood,log_prior\n0,0,5,2,7,-1,\n0,1,6,3,8,-2,\n")
    outputs = "--t-end 5 --every 5 --paths p.csv --outcomes o.csv"
    epijump(f"run m.toml --method {method} --scale {scale} --draw d.csv --runs 3 {outputs}")
    assert [float(row["value"]) / scale for row in table(epijump, "p.csv") if row["time"] == "5"] == [
        10,
        3,
        7,
        12,
        4,
        8,
        10,
        3,
        7,
    ]
    assert [(row["n"], row["day"]) for row in table(epijump, "o.csv")] == [("5", "2"), ("6", "3"), ("5", "2")]


@pytest.mark.parametrize("method", ["ssa", "hybrid", "ode", "binomial --dt 0.5"])
def test_a_run_has_the_same_draws_wherever_it_is_run(epijump, method, ranks):
    arrivals(epijump, observations={"seen": "poisson(new(arrival))"})
    job = f"run m.toml --method {method} --draw priors --seed 5 --observe X,seen"
    whole = epijump(f"{job} --runs 1100 --threads 2 --outcomes all.csv --checkpoint c").stdout
    assert epijump(f"{job} --runs 1100 --threads 1", before=ranks(2)).stdout == whole
    assert epijump(f"{job} --runs 1100 --outcomes again.csv --checkpoint c").stdout == whole
    assert table(epijump, "again.csv") == table(epijump, "all.csv")
    epijump(f"{job} --runs 1 --first-run 1099 --outcomes one.csv")
    assert table(epijump, "one.csv") == table(epijump, "all.csv")[-1:]
    other = job.replace("--draw priors", "--draw all.csv")
    assert "different options" in refusal(epijump, f"{other} --runs 1100 --outcomes o.csv --checkpoint c")


@pytest.mark.parametrize("sites", [4, 500])
def test_a_prior_per_group_gives_each_its_own_value_and_may_read_an_earlier_one(epijump, sites):
    priors = {"centre": "uniform(4, 8)", "inflow": {"site": "gamma(mean = centre, sd = 3)"}}
    write_model(epijump, {"X": 0}, {"arrival": "-> X : inflow"}, parameters={"centre": 5, "inflow": 1}, priors=priors)
    with open(epijump.folder / "m.toml", "a") as file:
        file.write(spread_over_sites(sites, travel=False))
    result = final(epijump, "m.toml --method ssa --draw priors --t-end 1 --by none", runs=100_000 // sites)["X"]
    result.check_mean(6 * sites)
    result.check_sd(math.sqrt(sites * (6 + 9) + sites**2 * 16 / 12))


def test_what_is_set_or_varied_is_not_drawn(epijump):
    arrivals(epijump, {"site": "uniform(3, 4)"}, groups={"site": {"names": ["a", "b"]}})
    means = curves(epijump, "m.toml --method ode --draw priors --runs 20 --set half[a]=1")
    assert means["X[a]"][-1] == pytest.approx(2) and 6 < means["X[b]"][-1] < 8
    rows = epijump.rows("sweep m.toml --method ode --draw priors --runs 20 --vary half[a]=0,10 --no-analysis")
    assert float(rows[1]["infections"]) - float(rows[0]["infections"]) == pytest.approx(20)


def test_flows_of_people_follow_drawn_populations(epijump):
    groups = {"site": {"names": ["a", "b"]}, "age": {"names": ["young", "old"]}}
    mobility = {"over": "site", "values": [[0, 5], [1, 0]], "unit": "people"}
    write_model(epijump, {"X": {"site": ["n", 30]}}, {}, parameters={"n": 10}, groups=groups, mobility=mobility)
    (epijump.folder / "d.csv").write_text("n\n70\n")
    job = "m.toml --method ode --t-end 9 --by site"
    assert curves(epijump, f"{job} --draw d.csv --runs 1")["X[a]"] == pytest.approx(
        curves(epijump, f"{job} --set n=70")["X[a]"]
    )


def test_bad_draws_are_named(epijump):
    for prior, cause in [
        ("normal(1, -2)", "sd is negative"),
        ("beta(1)", "write beta(a, b)"),
        ("2 * normal(0, 1)", "expected a law"),
    ]:
        arrivals(epijump, prior)
        assert line_of(epijump, 'half = "') in refusal(epijump) and cause in refusal(epijump)
    arrivals(epijump, priors={"halve": "normal(0, 1)"})
    assert "did you mean 'half'" in refusal(epijump)
    arrivals(epijump)
    for text, cause in [("half,inflw\n1,2\n", "d.csv:1: unknown"), ("half\n1\nx\n", "d.csv:3:"), ("half\n", "no rows")]:
        (epijump.folder / "d.csv").write_text(text)
        assert cause in refusal(epijump, "run m.toml --draw d.csv")
    for method in ("master", "lna"):
        assert f"{method} has no runs" in refusal(epijump, f"run m.toml --draw priors --method {method}")
    assert "no [priors]" in refusal(epijump, "run sir --draw priors")
    write_model(epijump, {"X": "n"}, {}, parameters={"n": 1}, priors={"n": "normal(0, 1)"})
    assert "the initial count of 'X' is -" in refusal(epijump, "run m.toml --draw priors --t-end 1 --seed 1", status=1)


@pytest.mark.parametrize("scale", [1, 4])
@pytest.mark.parametrize("method", [*METHODS, "binomial --dt 1"])
def test_a_let_is_drawn_once_for_each_firing_and_group(epijump, method, scale):
    events = [{"every": 1, "let": {"doses": "binomial(S, 0.1)"}, "set": {"S": "S - doses", "V": "V + doses"}}]
    write_model(
        epijump, {"S": 8, "V": 0}, {}, definitions={"N": "S + V"}, groups={"site": {"names": ["a", "b"]}}, events=events
    )
    results = final(epijump, f"m.toml --method {method} --t-end 2 --scale {scale} --by none --observe V,N", runs=40_000)
    results["V"].check_mean(16 * scale * 0.19)
    if results["V"].has_spread:
        results["V"].check_sd(math.sqrt(16 * scale * 0.19 * 0.81))
    assert results["N"].mean == pytest.approx(16 * scale) and results["N"].sd < 1e-4


@pytest.mark.parametrize("sites", [2, 2500])
@pytest.mark.parametrize("method", [*RANDOM, "ode", "binomial --dt 0.5"])
def test_an_event_draws_a_rate_anew_in_each_group(epijump, method, sites):
    events = [{"at": 0, "every": 0.5, "set": {"gamma": "gamma(mean = 20, sd = 10)"}}]
    write_model(epijump, {"X": 0}, {"arrival": "-> X : gamma"}, parameters={"gamma": 0}, events=events)
    with open(epijump.folder / "m.toml", "a") as file:
        file.write(spread_over_sites(sites, travel=False))
    result = final(epijump, f"m.toml --method {method} --t-end 2 --by none", runs=max(40_000 // sites, 40))["X"]
    result.check_mean(40 * sites)
    if result.has_spread:
        result.check_sd(math.sqrt(sites * (40 + 4 * 25)))


def test_what_cannot_be_drawn_is_refused(epijump):
    def model(law, rate="p"):
        write_model(
            epijump, {"X": 0}, {"a": f"-> X : {rate}"}, parameters={"p": 1}, events=[{"at": 0.5, "set": {"p": law}}]
        )

    model("uniform(0, 1)")
    assert "continuous law uniform" in refusal(epijump, "run m.toml --t-end 1 --method master")
    assert "leaves that noise out" in epijump("run m.toml --t-end 1 --method lna").stderr
    model("normal(X, -1)")
    assert "sd is negative" in refusal(epijump)
    model("poisson(p - 2)")
    for method in ("ssa", "ode", "binomial --dt 1"):
        assert "poisson(mean = -1)" in refusal(epijump, f"run m.toml --t-end 1 --method {method}", status=1)
    model(1, rate="poisson(3)")
    assert "is a law, which belongs" in refusal(epijump)
