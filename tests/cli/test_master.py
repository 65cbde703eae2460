"""The master equation follows triggers on the state, and refuses by name what it cannot do."""

import math

import pytest
from policies import final, policy, spread_over_sites, write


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
