"""Waits that are not exponential, against closed forms."""

import math
import re

import pytest
from policies import METHODS, SIGMAS, final, spread_over_sites
from scipy import optimize, stats
from small_models import analysis, curves, line_of, refusal, table, write_model


def cohort(epijump, law, people=10, transitions=None, **tables):
    transitions = transitions or {"onset": "E -> I : done(E)"}
    write_model(epijump, {"E": people, "I": 0}, transitions, waits={"E": law}, **tables)


def sir(epijump, law, **tables):
    transitions = {"infection": "S -> I : beta * S * I / 1000", "recovery": "I -> R : done(I)"}
    parameters = {"beta": 0.5, "days": 4}
    write_model(
        epijump,
        {"S": 999, "I": 1, "R": 0},
        transitions,
        infected=["I"],
        parameters=parameters,
        waits={"I": law},
        **tables,
    )


@pytest.mark.parametrize("method", [*METHODS, "binomial --dt 0.002"])
def test_an_erlang_wait_has_its_survival_function(epijump, method):
    cohort(epijump, "erlang(mean = 3, stages = 3)", people=25)
    result = final(epijump, f"m.toml --method {method} --t-end 3.5")["E"]
    waiting = stats.gamma(3).sf(3.5)
    result.check_mean(25 * waiting, 1e-2 if method == "sde" else 2e-3)
    if result.has_spread:
        result.check_sd(math.sqrt(25 * waiting * (1 - waiting)))


def target_law(name, mean, sd):
    if name == "gamma":
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    if name == "lognormal":
        variance = math.log1p((sd / mean) ** 2)
        return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))
    shape = optimize.brentq(lambda k: stats.weibull_min(k).std() / stats.weibull_min(k).mean() - sd / mean, 0.1, 50)
    return stats.weibull_min(shape, scale=mean / stats.weibull_min(shape).mean())


@pytest.mark.parametrize("name", ["gamma", "lognormal", "weibull"])
@pytest.mark.parametrize("sd", [1.1, 2.8, 4.5, 5.2, 8])
def test_a_wait_has_its_mean_and_sd_and_the_gap_that_show_gives(epijump, name, sd):
    transitions = {"onset": "E -> I : done(E)", "first": "-> M1 : E", "second": "-> M2 : 2 * t * E"}
    write_model(epijump, {"E": 1, "I": 0, "M1": 0, "M2": 0}, transitions, waits={"E": f"{name}(mean = 5.2, sd = {sd})"})
    end = final(epijump, "m.toml --method ode --t-end 500")
    assert (end["M1"].mean, end["M2"].mean) == pytest.approx((5.2, 5.2**2 + sd**2), rel=1e-6)
    waiting = curves(epijump, "m.toml --method ode --t-end 20 --every 0.002 --observe E")["E"]
    gap = max(abs(waiting - target_law(name, 5.2, sd).sf([0.002 * k for k in range(len(waiting))])))
    shown = float(re.search(r"functions is ([\d.]+)", epijump("show m.toml").stdout)[1])
    assert shown == pytest.approx(gap, abs=2e-4)
    assert name != "gamma" or sd > 5.2 or gap < 0.02


@pytest.mark.parametrize("stages", [1, 4])
def test_the_shape_changes_the_chance_of_an_outbreak_but_not_its_size(epijump, stages):
    sir(epijump, f"erlang(mean = days, stages = {stages})")
    theory = analysis(epijump)
    spared = optimize.brentq(lambda s: s - 999 * math.exp(-2 * (1000 - s) / 1000), 0, 500)
    assert theory["r0"] == pytest.approx(2) and theory["final_state"] == pytest.approx(
        {"S": spared, "I": 0, "R": 1000 - spared}
    )
    assert theory["elasticities"] == pytest.approx({"beta": 1, "days": 1})
    chance = 1 - optimize.brentq(lambda q: q - (1 + 2 * (1 - q) / stages) ** -stages, 0, 0.9)
    assert theory["outbreak_probability"] == pytest.approx(chance)
    runs = 40_000
    epijump(f"run m.toml --t-end 400 --every 400 --runs {runs} --seed 1 --outcomes o.csv")
    outbreaks = sum(float(row["infections"]) > 200 for row in table(epijump, "o.csv")) / runs
    # A population of 1,000 lowers the chance by about 1 / 500.
    assert outbreaks == pytest.approx(chance - 0.002, abs=SIGMAS * math.sqrt(chance * (1 - chance) / runs))


@pytest.mark.parametrize("death", ["0.1 * E", "0.05 * E + E / 20", "min(0.1 * E, 1e9)"])
def test_other_exits_take_from_all_stages_and_r0_stays_right(epijump, death):
    transitions = {
        "infection": "S -> E : S * I / 100",
        "onset": "E -> I : 0.7 * done(E)",
        "silent": "E -> : done(E) * 0.3",
    }
    transitions |= {"death": f"E -> : {death}", "recovery": "I -> : I / 4"}
    write_model(
        epijump, {"S": 100, "E": 0, "I": 0}, transitions, infected=["E", "I"], waits={"E": "gamma(mean = 6, sd = 3)"}
    )
    surviving = (1 + 0.1 * 6 / 4) ** -4
    assert analysis(epijump)["r0"] == pytest.approx(0.7 * surviving * 4)
    final(epijump, "m.toml --method ssa --set S=0 --set E=50 --t-end 99 --observe onset")["onset"].check_mean(
        35 * surviving
    )


@pytest.mark.parametrize("sites", [3, 300])
@pytest.mark.parametrize("method", ["ssa", "tau", "ode", "binomial --dt 0.004"])
def test_travellers_keep_their_stage(epijump, method, sites):
    cohort(epijump, "erlang(mean = 3, stages = 3)", people=100)
    with open(epijump.folder / "m.toml", "a") as file:
        file.write(spread_over_sites(sites).replace("0.1]", "1]"))
    result = final(epijump, f"m.toml --method {method} --t-end 3 --by none", runs=3000 // sites)["E"]
    result.check_mean(100 * sites * stats.gamma(3).sf(3), 4e-3)


@pytest.mark.parametrize("method", ["ssa", "master", "lna", "ode"])
def test_events_add_to_the_first_stage_remove_from_all_and_set_the_mean(epijump, method):
    events = [{"at": 1, "set": {"E": "E / 2"}}, {"at": 2, "set": {"E": "E + 3", "days": 1.5}}]
    cohort(epijump, "gamma(mean = days, sd = days / sqrt(3))", parameters={"days": 3}, events=events)
    result = final(epijump, f"m.toml --method {method} --t-end 2.5", runs=40_000)["E"]
    result.check_mean(5 * stats.gamma(3).sf(3) + 3 * stats.gamma(3).sf(1))


def test_a_drawn_mean_beside_a_fixed_sd_gets_the_stages_that_it_needs(epijump):
    cohort(epijump, "gamma(mean = days, sd = 2)", parameters={"days": 2}, priors={"days": "uniform(1, 9)"})
    (epijump.folder / "d.csv").write_text("days\n1.5\n8\n5\n")
    job = "m.toml --method ode --t-end 4 --observe E"
    for run, days in enumerate([1.5, 8, 5]):
        drawn = curves(epijump, f"{job} --draw d.csv --runs 1 --first-run {run}")["E"]
        assert drawn == pytest.approx(curves(epijump, f"{job} --set days={days}")["E"], rel=1e-6)
    epijump(f"run {job} --draw priors --runs 200")


@pytest.mark.parametrize(
    "law, transitions, place, cause",
    [
        ("gamma(mean = 5, sd = -1)", None, 'E = "', "sd -1"),
        ("gamma(5, 2)", None, 'E = "', "gamma(mean = ..., sd = ...)"),
        ("gama(mean = 5, sd = 2)", None, 'E = "', "did you mean 'gamma'"),
        ("erlang(mean = 5, stages = 2.5)", None, 'E = "', "whole number"),
        ("gamma(mean = 5, sd = 0.1)", None, 'E = "', "needs 2500 stages, and the limit is 100"),
        ("gamma(mean = I, sd = 1)", None, 'E = "', "depends on the counts"),
        (
            "erlang(mean = 5, stages = 2)",
            {"a": "E -> I : 0.7 * done(E)", "b": "E -> : 0.2 * done(E)"},
            'E = "',
            "add up to 0.9",
        ),
        ("erlang(mean = 5, stages = 2)", {"a": "E -> I : if(t < 9, 1, 0.5) * done(E)"}, 'E = "', "add up to 0.5"),
        ("erlang(mean = 5, stages = 2)", {"a": "E -> I : done(E) + E"}, "a =", "share * done(E)"),
        ("erlang(mean = 5, stages = 2)", {"a": "E -> I : done(E)", "b": "-> I : done(E)"}, "b =", "must take one E"),
        ("erlang(mean = 5, stages = 2)", {"a": "E -> I : done(E)", "b": "I -> : done(I)"}, "b =", "[waits]"),
    ],
)
def test_a_bad_wait_is_named_with_its_line(epijump, law, transitions, place, cause):
    cohort(epijump, law, transitions=transitions)
    assert line_of(epijump, place) in refusal(epijump) and cause in refusal(epijump)


def test_shares_that_an_event_unbalances_stop_the_run(epijump):
    transitions = {"a": "E -> I : p * done(E)", "b": "E -> : 0.5 * done(E)"}
    events = [{"at": 1, "set": {"p": 0.4}}]
    cohort(epijump, "erlang(mean = 5, stages = 2)", transitions=transitions, parameters={"p": 0.5}, events=events)
    assert "add up to 0.9" in refusal(epijump, "run m.toml --t-end 2", status=1)


def test_a_model_with_a_wait_converts_compares_and_sweeps(epijump):
    sir(epijump, "gamma(mean = days, sd = 2)", run={"t_end": 30})
    epijump("convert m.toml copy.toml")
    assert epijump("run copy.toml --seed 1").stdout == epijump("run m.toml --seed 1").stdout
    assert "[waits] cannot be written as SBML" in refusal(epijump, "convert m.toml m.xml")
    assert [float(row["r0"]) for row in epijump.rows("sweep m.toml --vary days=3,4,7 --runs 9")] == pytest.approx(
        [1.5, 2, 3.5]
    )
    assert analysis(epijump)["elasticities"] == pytest.approx({"beta": 1, "days": 1}, abs=1e-3)
    assert (
        "stage"
        not in epijump(
            "compare m.toml --runs 100 --methods ode,tau --reference ssa --scales none --report r.html"
        ).stdout
    )
