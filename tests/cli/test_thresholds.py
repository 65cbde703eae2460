"""Thresholds that are easy to miss: under --scale, written with ==, implied by a left side, or reached by travel."""

import math

import pytest
from policies import COUNTING, METHODS, RANDOM, SIGMAS, final, spread_over_sites
from small_models import write_model

LEAPS = ["tau", "hybrid", "sde"]
RUN = {"t_end": 30, "every": 30}


@pytest.mark.parametrize("method", ["ssa", *LEAPS, "master"])
@pytest.mark.parametrize(("scale", "beds"), [(1.1, 33), (2.2, 66), (0.7, 21), (3, 90)])
@pytest.mark.parametrize(
    "has_room", ["A + B < 30", "30 - A - B > 0", "not (A + B >= cap)", "A + B != 30", "floor((A + B) / 30) < 1"]
)
def test_a_scaled_limit_is_kept_to_the_person(epijump, method, scale, beds, has_room):
    transitions = {name.lower(): f"-> {name} : if({has_room}, 2, 0)" for name in "AB"}
    events = [{"at": 100, "set": {"cap": 40}}]
    tables = {"parameters": {"cap": 30}, "definitions": {"Beds": "A + B"}, "run": RUN}
    write_model(epijump, {"A": 0, "B": 0}, transitions, events=events, **tables)
    full = final(epijump, f"m.toml --method {method} --scale {scale} --observe Beds", 100)["Beds"]
    assert (full.mean, full.sd) == pytest.approx((beds, 0), abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_trigger_may_ask_for_equality_where_people_are_counted(epijump, method):
    events = [{"when": "X == 2000", "set": {"inflow": 0}}]
    write_model(epijump, {"X": 0}, {"arrival": "-> X : inflow"}, parameters={"inflow": 400}, events=events, run=RUN)
    if method in RANDOM + COUNTING:
        arrived = final(epijump, f"m.toml --method {method}", 500)["X"]
        assert (arrived.mean, arrived.sd) == pytest.approx((2000, 0), abs=1e-5)
    else:
        assert f"{method} cannot run this model" in epijump(f"run m.toml --method {method}", status=2).stderr


def test_an_ode_does_not_pass_over_an_empty_stock(epijump):
    def reorder(trigger):
        events = [{"when": trigger, "set": {"Stock": 100, "Orders": "Orders + 1"}}]
        write_model(epijump, {"Stock": 100, "Orders": 0}, {"use": "Stock -> : 32"}, events=events, run=RUN)

    reorder("Stock == 0")
    result = final(epijump, "m.toml --method ode")
    assert (result["Orders"].mean, result["Stock"].mean) == pytest.approx((9, 40))
    reorder("Stock - 10 == 0")
    assert "a step may pass over" in epijump("run m.toml --method ode", status=2).stderr


@pytest.mark.parametrize("flags", ["ode", "nsfd", "nsfd --dt 0.25", "hybrid --dt 1"])
def test_a_trigger_that_raises_its_own_threshold_fires_each_time(epijump, flags):
    events = [{"when": "X >= next", "set": {"next": "next + 100", "N": "N + 1"}}]
    tables = {"parameters": {"next": 100}, "definitions": {"Missed": "floor(X / 100) - N"}}
    write_model(epijump, {"X": 0, "N": 0}, {"arrival": "-> X : 1000"}, events=events, **tables)
    result = final(epijump, f"m.toml --method {flags} --t-end 10.05 --observe N,Missed", 100)
    assert result["N"].mean > 99 and result["Missed"].mean == 0


@pytest.mark.parametrize("method", RANDOM)
def test_a_drain_takes_no_more_than_is_delivered(epijump, method):
    transitions = {"delivery": "-> Stock : 20", "use": "Stock -> Used : 100"}
    write_model(epijump, {"Stock": 0, "Used": 0}, transitions, definitions={"All": "Stock + Used"}, run=RUN)
    final(epijump, f"m.toml --method {method} --observe All", 400)["All"].check_poisson(600)


@pytest.mark.parametrize("method", LEAPS)
def test_travel_alone_may_switch_a_rate_on_a_network(epijump, method):
    """Each site soon holds a nearly Poisson number of people, whose tail decides how long the rate is on."""
    sites, people, threshold = 300, 1000, 1030
    transitions = {"hit": f"-> Hits : if(S >= {threshold}, 10, 0)"}
    write_model(epijump, {"S": people, "Hits": 0}, transitions, run={"t_end": 100, "every": 50})
    with open(epijump.folder / "m.toml", "a") as file:
        file.write(spread_over_sites(sites) + "moves = ['S']\nscale = 10\n")
    rows = epijump.rows(f"run m.toml --method {method} --by none --observe Hits --runs 60 --seed 1 --quantiles none")

    # On a ring with a rate of 1, the chance that two people from one site are together again at time t.
    def together(t):
        return sum(math.exp(2 * t * (math.cos(2 * math.pi * k / sites) - 1)) for k in range(sites)) / sites

    def tail(t):
        z = (threshold - 0.5 - people) / math.sqrt(people * (1 - together(t)))
        return math.erfc(z / math.sqrt(2)) / 2

    expected = 10 * sites * sum(tail(0.05 + 0.1 * k) * 0.1 for k in range(1000))
    tolerance = SIGMAS * float(rows[-1]["sd"]) / math.sqrt(60) + 0.005 * expected
    assert abs(float(rows[-1]["mean"]) - expected) < tolerance < 0.02 * expected


@pytest.mark.parametrize("method", RANDOM)
def test_travel_may_set_off_a_trigger_on_a_network(epijump, method):
    names = [f"s{k}" for k in range(300)]
    tables = {
        "groups.site": {"names": names},
        "mobility": {"over": "site", "links": [[name, "s0", 0.05] for name in names[1:]], "scale": "open"},
        "parameters": {"open": 1, "hub": {"site": {"s0": 1}, "default": 0}},
        "definitions": {"Hub": "hub * P"},
    }
    events = [{"when": "total(Hub) >= 5000", "set": {"open": 0}}]
    people = {"P": {"site": {"s0": 0}, "default": 100_000}}
    write_model(epijump, people, {"none": "P -> : 0 * P"}, events=events, run=RUN, **tables)
    hub = final(epijump, f"m.toml --method {method} --by none --observe Hub", 20)["Hub"]
    assert (hub.mean, hub.sd) == (5000, 0)
