"""Events that fire some time after their trigger."""

import math

import pytest
from policies import RANDOM, final, spread_over_sites
from small_models import curves, refusal, write_model

PATHS = [*RANDOM, "ode", "nsfd", "binomial --dt 0.002"]


@pytest.mark.parametrize("sites", [0, 500])
@pytest.mark.parametrize("method", PATHS)
def test_an_inflow_stops_a_delay_after_its_trigger_with_the_values_of_then(epijump, method, sites):
    events = [{"when": "X >= 20", "delay": 1.5, "once": True, "set": {"inflow": 0, "Y": "X"}}]
    write_model(epijump, {"X": 0, "Y": 0}, {"arrival": "-> X : inflow"}, parameters={"inflow": 10}, events=events)
    with open(epijump.folder / "m.toml", "a") as file:
        file.write(spread_over_sites(sites, travel=False) if sites else "")
    results = final(epijump, f"m.toml --method {method} --t-end 7 --by none", runs=8 if sites else 4000)
    results["X"].check_mean(35 * max(sites, 1), 0.015 if method == "sde" else 1e-3)
    assert results["Y"].mean == pytest.approx(results["X"].mean, rel=1e-3)


@pytest.mark.parametrize("method", [*RANDOM, "master", "lna", "ode", "nsfd", "binomial --dt 0.25"])
@pytest.mark.parametrize(
    "keys, expected",
    [
        ({"delay": 2.5}, [0, 0, 0, 1, 2, 3]),
        ({"delay": 2.5, "once": True}, [0, 0, 0, 1, 1, 1]),
        ({"delay": 2.5, "cancel": True}, [0] * 6),
        ({"delay": 0.2, "cancel": True}, [0, 1, 2, 3, 4, 5]),
    ],
)
def test_each_time_that_a_trigger_turns_true_has_its_own_firing(epijump, method, keys, expected):
    write_model(epijump, {"X": 0}, {}, events=[{"when": "mod(t, 1) >= 0.5", "set": {"X": "X + 1"}, **keys}])
    assert curves(epijump, f"m.toml --method {method} --t-end 5 --every 1 --runs 2")["X"] == expected


@pytest.mark.parametrize("method", ["ssa", "tau", "hybrid"])
def test_a_firing_is_cancelled_if_the_count_falls_first(epijump, method):
    events = [{"when": "X >= 1", "delay": 0.7, "cancel": True, "set": {"Y": 1}}]
    write_model(epijump, {"X": 1, "Y": 0}, {"death": "X -> : X"}, events=events)
    final(epijump, f"m.toml --method {method} --t-end 2", runs=50_000)["Y"].check_mean(math.exp(-0.7))


def test_what_a_delay_cannot_do_is_refused(epijump):
    def model(**keys):
        transitions = {"on": "-> X : 5000 * (1 - X)", "off": "X -> : 5000 * X"}
        write_model(epijump, {"X": 0, "Y": 0}, transitions, events=[{"when": "X > 0", "set": {"Y": 1}, **keys}])

    model(delay=1)
    assert "more than 512 firings" in refusal(epijump, status=1)
    assert "has a delay; use ssa" in refusal(epijump, "run m.toml --t-end 1 --method master")
    model(delay=-1)
    assert "must not be negative" in refusal(epijump)
    model(cancel=True)
    assert "needs both" in refusal(epijump)
