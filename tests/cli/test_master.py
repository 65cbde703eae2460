"""The master equation follows triggers on the state, and refuses by name what it cannot do."""

import json
import math
import os

import pytest
from policies import final, policy, spread_over_sites, write
from scipy.stats import binom

TWO_STAGES = """
    compartments = { A = 400, B = 0, C = 0 }
    transitions = { first = "A -> B : 0.2 * A", second = "B -> C : 0.1 * B" }
"""


@pytest.mark.parametrize("every", [0.7, 5])
def test_every_output_of_a_moving_distribution_is_within_the_bound(epijump, every):
    """People move independently, so B is binomial. It is emptied at an output, and between two."""
    model = write(epijump, TWO_STAGES + "events = [{ at = [10, 17], set = { B = 0 } }]")
    flags = f"--t-end 30 --every {every} --observe B --distribution law.csv --meta meta.json"
    epijump(f"run {model} --method master {flags}")
    bound = json.loads((epijump.folder / "meta.json").read_text())["error_bound"]
    laws = {}
    for line in (epijump.folder / "law.csv").read_text().splitlines()[1:]:
        t, _, value, probability = map(str.strip, line.split(","))
        laws.setdefault(float(t), {})[int(value)] = float(probability)
    assert len(laws) == math.ceil(30 / every) + 1 and bound < 1e-9
    for t, law in laws.items():
        emptied = max(time for time in (0, 10, 17) if time <= t)
        share = 2 * math.exp(-0.2 * emptied) * (math.exp(-0.1 * (t - emptied)) - math.exp(-0.2 * (t - emptied)))
        exact = binom.pmf(range(401), 400, share)
        assert sum(abs(law.get(k, 0) - exact[k]) for k in range(401)) < bound + 1e-12


def test_a_trigger_outlasts_the_moves_of_the_window(epijump):
    """The trigger changes no count, and has fired once C is 150."""
    text = TWO_STAGES + "parameters = { fired = 0 }\ndefinitions = { F = 'fired' }\n"
    text += "events = [{ when = 'C >= 150', set = { fired = 1 } }]"
    found = final(epijump, f"{write(epijump, text)} --method master --t-end 10 --every 0.5 --observe F")
    assert found["F"].mean == pytest.approx(binom.sf(149, 400, (1 - math.exp(-1)) ** 2), abs=1e-9)


def test_threads_and_vector_targets_give_the_same_bytes(epijump):
    job = "run sir --method master --set S=590 --t-end 24 --every 2 --threads"
    scalar = epijump(f"{job} 1", env={**os.environ, "EPIJUMP_SIMD": "scalar"}).stdout
    assert epijump(f"{job} 2").stdout == scalar


def test_an_alarm_stops_arrivals_at_the_twentieth(epijump):
    """X is the lesser of 20 and a Poisson number."""
    law = [math.exp(-20) * 20**k / math.factorial(k) for k in range(20)]
    early = sum(k * p for k, p in enumerate(law)) + 20 * (1 - sum(law))
    assert final(epijump, f"{policy('alarm')} --method master --t-end 5")["X"].mean == pytest.approx(early, rel=1e-9)
    assert final(epijump, f"{policy('alarm')} --method master")["X"].mean == pytest.approx(20, rel=1e-9)


TRIGGERS = {
    "on and off": "{ when = 'X >= 8', set = { k = 0.5 } }, { when = 'X <= 3', set = { k = 4 } }",
    "culling": "{ when = 'X == 7', set = { X = 'X / 3', Y = 'Y + 2 * X / 3' } }",
    "in turn": "{ when = 'X > 5', once = true, set = { k = 6 } }, { when = 'k > 5', set = { Y = 'Y + X / 4' } }",
    "from a day on": "{ when = 't > 3 and total(X) > 6', set = { X = 0, Y = 'Y + 1' } }, { at = 4, set = { X = 9 } }",
}


@pytest.mark.parametrize("kind", TRIGGERS)
@pytest.mark.parametrize("season", ["1", "(1 + 0.5 * sin(t))"])
def test_triggers_agree_with_exact_runs(epijump, kind, season):
    text = f"""
        parameters = {{ k = 4 }}
        compartments = {{ X = 0, Y = 0 }}
        transitions = {{ arrival = "-> X : k * {season}", departure = "X -> : 0.4 * X" }}
        events = [{TRIGGERS[kind]}]
        run = {{ t_end = 6, every = 6 }}
    """
    truth = final(epijump, f"{write(epijump, text)} --method master")
    runs = final(epijump, "model.toml --method ssa", runs=40_000)
    for name in "XY":
        runs[name].check_mean(truth[name].mean)
        runs[name].check_sd(truth[name].sd)


def test_triggers_fire_in_each_group_between_which_people_travel(epijump):
    text = """
        groups.site.names = ["a", "b"]
        mobility = { over = "site", values = [[0, 0.5], [0.1, 0]] }
        compartments = { X = 0 }
        transitions = { arrival = "-> X : 2" }
        events = [{ when = "X >= 5", set = { X = "X / 2" } }]
        run = { t_end = 6, every = 6 }
    """
    truth = final(epijump, f"{write(epijump, text)} --method master")
    runs = final(epijump, "model.toml --method ssa", runs=40_000)
    for key, result in truth.items():
        runs[key].check_mean(result.mean)
        runs[key].check_sd(result.sd)


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        ("{ name = 'it', when = 'X > 3', set = { day = 't' } }", "from the time"),
        ("{ name = 'it', when = 'X > 3', set = { day = 5 } }, { at = 'day', set = { X = 0 } }", "moves the time"),
        ("{ when = 'X > 3', set = { k = 1 } }, { name = 'it', when = 'k > 0', set = { day = 't' } }", "from the time"),
        ("{ name = 'it', when = 'X > t', set = { k = 1 } }", "smoothly in time"),
    ],
)
def test_a_trigger_whose_moment_matters_is_refused(epijump, events, cause):
    text = "parameters = { day = 9, k = 0 }\ncompartments = { X = 0 }\ntransitions = { arrival = '-> X : 1' }\n"
    error = epijump(f"run {write(epijump, f'{text}events = [{events}]')} --method master --t-end 9", status=2).stderr
    assert "master cannot run this model: 'it'" in error and cause in error


@pytest.mark.parametrize("inflow", ["1", "1 + sin(t)"])
def test_a_stiff_model_is_refused_with_the_time_and_the_transition(epijump, inflow):
    text = f"""
        compartments = {{ Wait = 0, Done = 0 }}
        transitions = {{ arrival = "-> Wait : {inflow}", served = "Wait -> Done : 1e7 * Wait" }}
    """
    error = epijump(f"run {write(epijump, text)} --method master --t-end 1000 --threads 1", status=2).stderr
    assert "at t = " in error and "transition 'served'" in error and "use ssa" in error


def test_a_network_is_refused_before_its_states_fill_the_memory(epijump):
    model = "compartments = { S = 1000 }\ntransitions = { none = 'S -> : 0 * S' }" + spread_over_sites(300)
    assert "perhaps" in epijump(f"run {write(epijump, model)} --method master --t-end 5 --by none", status=2).stderr
