"""The method binomial, against the chain that it is."""

import json
import math
from collections import defaultdict

import pytest
from policies import final, spread_over_sites
from scipy import stats
from small_models import curves, refusal, write_model


def test_an_epidemic_has_the_law_of_the_chain(epijump):
    transitions = {"infection": "S + I -> 2 I : 0.2 * S * I", "recovery": "I -> : 0.7 * I"}
    write_model(epijump, {"S": 12, "I": 2}, transitions, run={"dt": "1 / 2", "t_end": 2})
    law = {(12, 2): 1.0}
    for _ in range(4):
        law, before = defaultdict(float), law
        for (s, i), chance in before.items():
            for new, first in enumerate(stats.binom.pmf(range(s + 1), s, -math.expm1(-0.1 * i))):
                for gone, second in enumerate(stats.binom.pmf(range(i + 1), i, -math.expm1(-0.35))):
                    law[s - new, i + new - gone] += chance * first * second
    results = final(epijump, "m.toml --method binomial", runs=200_000)
    for k, name in enumerate("SI"):
        mean = sum(state[k] * chance for state, chance in law.items())
        results[name].check_mean(mean)
        results[name].check_sd(math.sqrt(sum((state[k] - mean) ** 2 * chance for state, chance in law.items())))


@pytest.mark.parametrize("people, sites", [(30, 1), (1e4, 1), (4e15, 1), (500, 400)])
def test_exits_share_one_draw_and_arrivals_are_poisson(epijump, people, sites):
    transitions = {"a": "X -> A : 0.5 * X", "b": "X -> B : 1.5 * X", "c": "X -> : X", "birth": "-> C : 7"}
    write_model(epijump, {"X": people, "A": 0, "B": 0, "C": 0}, transitions)
    with open(epijump.folder / "m.toml", "a") as file:
        file.write(spread_over_sites(sites, travel=False))
    results = final(epijump, "m.toml --method binomial --dt 0.4 --t-end 0.4 --by none", runs=100_000 // sites)
    for name, share in [("X", math.exp(-1.2)), ("A", -math.expm1(-1.2) / 6), ("B", -math.expm1(-1.2) / 2)]:
        results[name].check_mean(sites * people * share, 1e-14)
        results[name].check_sd(math.sqrt(sites * people * share * (1 - share)))
    results["C"].check_poisson(2.8 * sites)


@pytest.mark.parametrize(
    "flags, events, steps",
    [
        ("--every 1 --dt 0.3", [], 4 * 7),
        ("--every 7 --dt 0.1428571428", [], 49),
        ("--every 7 --dt 1", [{"at": 2.5}], 3 + 5),
        ("--every 1 --dt 0.14285714285714285", [{"every": "1 / 7"}], 49),
        ("--every 7 --dt 1", [{"when": "t >= 2.5"}], 3 + 5),
        ("--every 7 --dt 1", [{"when": "t >= 1", "delay": 1.5}], 1 + 2 + 5),
        ("--dt 0.14285714285714285", [], 49),
    ],
)
def test_only_outputs_and_events_cut_the_steps(epijump, flags, events, steps):
    series = {"s": {"times": [0, 0.55], "values": [1, 2]}}
    events = [{**event, "set": {"p": 2}} for event in events]
    write_model(
        epijump, {"X": 0}, {"a": "-> X : p * s * if(t < 3.21, 1, 2)"}, parameters={"p": 1}, series=series, events=events
    )
    epijump(f"run m.toml --method binomial --t-end 7 --runs 1 --meta m.json {flags}")
    assert json.loads((epijump.folder / "m.json").read_text())["events"] == steps


def test_rates_are_frozen_at_the_start_of_a_step(epijump):
    series = {"s": {"times": [0, 0.3, 0.45], "values": [0, 100, 0]}}
    write_model(epijump, {"X": 0, "Y": 0}, {"a": "-> X : s", "b": "-> Y : 100 * (t >= 0.3) * t"}, series=series)
    results = final(epijump, "m.toml --method binomial --dt 0.1 --t-end 0.6 --every 0.6")
    results["X"].check_poisson(20)
    results["Y"].check_poisson(12)


def test_a_trigger_fires_at_the_end_of_its_step(epijump):
    write_model(epijump, {"X": 0, "T": 0}, {"a": "-> X : 1e6"}, events=[{"when": "X > 2.5e6", "set": {"T": "t"}}])
    assert curves(epijump, "m.toml --method binomial --dt 1 --t-end 4 --every 1")["T"] == [0, 0, 0, 3, 3]


def test_what_it_cannot_do_is_refused(epijump):
    assert "binomial needs a step" in refusal(epijump, "run sir --method binomial")
    for rule in ("2 X -> Y : X", "X + Y -> : X * Y"):
        write_model(epijump, {"X": 5, "Y": 5}, {"pair": rule})
        assert "'pair' takes more than one" in refusal(epijump, "run m.toml --method binomial --dt 1 --t-end 1")
    write_model(epijump, {"X": 5}, {"a": "-> X : 1 - t"})
    assert "negative (-1) at t = 2" in refusal(epijump, "run m.toml --method binomial --dt 1 --t-end 5", status=1)


@pytest.mark.parametrize("dt, verdict", [(1, "differs"), (0.002, "agrees")])
def test_compare_judges_it_when_the_model_has_a_step(epijump, dt, verdict):
    transitions = {"infection": "S -> I : S * I / 100", "recovery": "I -> : I / 2"}
    write_model(epijump, {"S": 80, "I": 20}, transitions, run={"dt": dt, "t_end": 4, "every": 1})
    assert (
        json.loads(epijump("compare m.toml --seed 1 --tolerance 0.03 --json").stdout)["methods"]["binomial"]["verdict"]
        == verdict
    )
