"""Conditions on the counts under ode, nsfd and lna, against closed forms."""

import json
from math import exp, log, pi, sqrt

import pytest
from pytest import approx
from small_models import curves, write_model

SITES = {"site": {"names": ["a", "b", "c"]}}
# nsfd is of first order, and takes 10,000 steps.
METHODS = pytest.mark.parametrize(("method", "rel"), [("ode", 1e-7), ("nsfd", 2e-3)])


def full_at(arrivals, beds):
    return -10 * log(1 - beds / (10 * arrivals))


def turned_away(arrivals, beds, t=60):
    return (arrivals - beds / 10) * (t - full_at(arrivals, beds))


def ward(epijump, admitted="if(Beds < cap, 4, 0)", refused="if(Beds < cap, 0, 4)", cap=20, **more):
    transitions = {
        "admitted": f"Free -> Beds : {admitted}",
        "refused": f"-> Away : {refused}",
        "discharged": "Beds -> Free : 0.1 * Beds",
    }
    free = 20 if "Free" in admitted + refused else 1e6
    more = {"parameters": {"cap": cap, **more.pop("parameters", {})}, "run": {"t_end": 60, "every": 1}, **more}
    write_model(epijump, {"Beds": 0, "Away": 0, "Free": free}, transitions, **more)


@pytest.mark.parametrize("method", ["ode", "lna"])
def test_beds_fill_and_stay_full(epijump, method):
    path = curves(epijump, f"@policies/beds --method {method} --every 0.5")
    assert path["Beds"] == approx([min(20, 40 * (1 - exp(-0.05 * k))) for k in range(121)], rel=1e-8)
    assert max(path["Beds"]) == 20
    assert path["Away"][-1] == approx(turned_away(4, 20), rel=1e-8)


@METHODS
@pytest.mark.parametrize(
    ("admitted", "refused"),
    [
        ("(Beds < 20) * 4", "(Beds >= 20) * 4"),
        ("4 * open", "4 * (1 - open)"),
        ("if(Beds / 20 < 1, 4, 0)", "if(20 - Beds > 0, 0, 4)"),
        ("if(Beds <= 20, 4, 0)", "if(Beds > 20, 4, 0)"),
        ("if(Beds < 20, 4, 0)", "if(Beds == 20, 4, 0)"),
        ("if(Beds != 20, 4, 0)", "if(Beds == 20, 4, 0)"),
        ("if(Free, 4, 0)", "if(Beds >= 20, 4, 0)"),
        ("if(Free > 0, 4, 0)", "4 * (not Free)"),
        ("4 * max(0, 1 - floor(Beds / 20))", "4 * (Beds >= 20)"),
        ("if(floor(Beds) < 20, 4, 0)", "4 * (Beds^2 >= 400)"),
        ("if(mod(Beds, 20) == Beds, 4, 0)", "4 * min(1, floor(Beds / 20))"),
        ("4 * open * (2 * Beds < 40)", "if(Beds > 5 and not open, 4, 0)"),
        ("if(total(Beds) < 20, 4, 0)", "if(Beds < if(Beds > 10, 20, 30), 0, 4)"),
        ("if(sqrt(Beds) < sqrt(20), 4 + 0 * log(21 - Beds), 0)", "if(max(Beds, 3) < 20, 0, 4)"),
    ],
)
def test_a_limit_holds_however_it_is_written(epijump, method, rel, admitted, refused):
    ward(epijump, admitted, refused, definitions={"open": "Beds < 20"})
    path = curves(epijump, f"m.toml --method {method}")
    assert max(path["Beds"]) == approx(20, rel=1e-9)
    assert path["Beds"][-1] == approx(20, rel=1e-9)
    assert path["Away"][-1] == approx(turned_away(4, 20), rel=rel)


@METHODS
def test_scale_and_observed_transitions_and_definitions(epijump, method, rel):
    ward(epijump, definitions={"intake": "if(Beds >= 20, 0, 4)"})
    path = curves(epijump, f"m.toml --method {method} --scale 1e6 --observe admitted,refused,Beds")
    assert path["Beds"][-1] == approx(20e6, rel=1e-12)
    assert path["refused"][-1] == approx(1e6 * turned_away(4, 20), rel=rel)
    assert path["admitted"][-1] + path["refused"][-1] == approx(240e6, rel=1e-9)
    assert curves(epijump, f"m.toml --method {method} --observe intake")["intake"] == approx([4] * 7 + [2] * 54)


@METHODS
def test_a_limit_that_grows_is_left_when_demand_cannot_keep_up(epijump, method, rel):
    ward(epijump, cap="10 + 0.5 * t")
    start = 0
    for _ in range(100):
        start = full_at(4, 10 + 0.5 * start)
    path = curves(epijump, f"m.toml --method {method}")
    assert path["Beds"][30] == approx(25, rel=1e-9)
    assert path["Beds"][60] == approx(40 - 5 * exp(-1), rel=rel)
    assert path["Away"][60] == approx(0.025 * (50 - start) ** 2, rel=rel)


@METHODS
def test_events_move_a_limit(epijump, method, rel):
    ward(epijump, events=[{"at": 20, "set": {"cap": 30}}, {"at": 40, "set": {"cap": 10}}])
    path = curves(epijump, f"m.toml --method {method}")
    rising, falling = 10 * log(2), 10 * log(3)
    assert [path["Beds"][t] for t in (19, 39, 45, 60)] == approx([20, 30, 30 * exp(-0.5), 10], rel=rel)
    expected = turned_away(4, 20, 20) + (20 - rising) + 4 * falling + 3 * (20 - falling)
    assert path["Away"][60] == approx(expected, rel=rel)


@METHODS
@pytest.mark.parametrize(("trigger", "firings"), [("Beds >= 20", 1), ("Beds > 20", 0), ("3 * Beds < 60", 1)])
def test_a_trigger_on_a_held_limit_does_not_flicker(epijump, method, rel, trigger, firings):
    events = [{"when": trigger, "set": {"alarms": "alarms + 1"}}]
    ward(epijump, "if(Beds < 20, 4 + sin(t), 0)", parameters={"alarms": 0}, definitions={"n": "alarms"}, events=events)
    assert curves(epijump, f"m.toml --method {method} --observe n")["n"][-1] == firings


@METHODS
def test_the_tighter_of_two_limits_holds(epijump, method, rel):
    """Beds fill first. Nurses are bound for longer, so they run out later, and then the beds empty again."""
    transitions = {
        "admitted": "-> Beds + Nurses : if(Beds < 20 and Nurses < 60, 4, 0)",
        "discharged": "Beds -> : 0.1 * Beds",
        "freed": "Nurses -> : 0.02 * Nurses",
    }
    write_model(epijump, {"Beds": 0, "Nurses": 0}, transitions)
    first = full_at(4, 20)
    second = first + 50 * log((100 - 200 * (1 - exp(-0.02 * first))) / 40)
    path = curves(epijump, f"m.toml --method {method} --t-end 60 --every 1")
    assert (max(path["Beds"]), max(path["Nurses"])) == approx((20, 60), rel=1e-9)
    assert path["Beds"][60] == approx(12 + 8 * exp(-0.1 * (60 - second)), rel=rel)


@METHODS
def test_overflow_fills_a_second_ward(epijump, method, rel):
    transitions = {
        "first": "-> A : if(A < 20, 4, 0)",
        "second": "-> B : if(A < 20, 0, if(B < 10, 4, 0))",
        "refused": "-> Away : 4 * (A >= 20) * (B >= 10)",
        "leave_a": "A -> : 0.1 * A",
        "leave_b": "B -> : 0.1 * B",
    }
    write_model(epijump, {"A": 0, "B": 0, "Away": 0}, transitions)
    path = curves(epijump, f"m.toml --method {method} --t-end 60")
    assert path["Away"][-1] == approx(turned_away(2, 10, 60 - full_at(4, 20)), rel=rel)


@METHODS
def test_each_group_has_its_own_surface(epijump, method, rel):
    ward(epijump, cap={"site": [10, 20, 50]}, groups=SITES)
    path = curves(epijump, f"m.toml --method {method}")
    assert [path[f"Away[{site}]"][-1] for site in "abc"] == approx([turned_away(4, 10), turned_away(4, 20), 0], rel=rel)


@METHODS
def test_groups_share_a_limit_on_their_total(epijump, method, rel):
    rates = ("if(total(Beds) < cap, a, 0)", "if(total(Beds) < cap, 0, a)")
    ward(epijump, *rates, parameters={"a": {"site": [0.5, 1, 2.5]}}, groups=SITES)
    path = curves(epijump, f"m.toml --method {method}")
    for site, share in zip("abc", [0.125, 0.25, 0.625], strict=True):
        assert path[f"Beds[{site}]"][-1] == approx(20 * share, rel=1e-8)
        assert path[f"Away[{site}]"][-1] == approx(turned_away(4, 20) * share, rel=rel)


@METHODS
def test_travellers_count_against_a_limit(epijump, method, rel):
    """In the end a and b are full. One patient a day moves from a to b, so a admits 3 of 4 and b 1 of 4."""
    mobility = {"over": "site", "values": [[0, 0.05, 0], [0, 0, 0], [0, 0, 0]], "moves": ["Beds"]}
    ward(epijump, groups=SITES, mobility=mobility)
    path = curves(epijump, f"m.toml --method {method}")
    assert [path[f"Away[{site}]"][60] - path[f"Away[{site}]"][50] for site in "abc"] == approx([10, 30, 20], rel=rel)


@METHODS
def test_conditions_act_through_a_matrix(epijump, method, rel):
    """Each ward gets a quarter of the next one's admissions."""
    matrices = {"C": {"over": "site", "values": [[0.75, 0.25, 0], [0, 0.75, 0.25], [0.25, 0, 0.75]]}}
    ward(epijump, "mix(C, 4 * (Beds < cap))", cap={"site": [18, 20, 22]}, groups=SITES, matrices=matrices)
    path = curves(epijump, f"m.toml --method {method}")
    away = [(path[f"Away[{site}]"][60] - path[f"Away[{site}]"][59]) for site in "abc"]
    admitted = [0.75 * (4 - away[k]) + 0.25 * (4 - away[(k + 1) % 3]) for k in range(3)]
    assert admitted == approx([1.8, 2, 2.2], rel=rel)


@METHODS
def test_surge_is_the_reflected_path(epijump, method, rel):
    s, i, beds, away, h = 199900, 100, 0, 0, 0.002
    for _ in range(60_000):
        middle_s, middle_i = s - h * 1e-6 * s * i, i + h * (1e-6 * s - 0.1) * i
        beds += h * (0.004 * middle_i - 0.1 * min(300, beds + h * (0.002 * i - 0.05 * beds)))
        s, i = s - h * 2e-6 * middle_s * middle_i, i + h * (2e-6 * middle_s - 0.2) * middle_i
        away, beds = away + max(0, beds - 300), min(beds, 300)
    path = curves(epijump, f"@policies/surge --method {method} --every 1")
    assert max(path["Beds"]) == approx(300, rel=1e-12)
    assert path["Away"][-1] == approx(away, rel=max(1e-6, rel))
    assert path["Beds"][-1] == approx(beds, abs=300 * rel)


def test_a_limit_that_the_peak_only_grazes(epijump):
    write_model(epijump, {"X": 0, "Over": 0}, {"flow": "<-> X : 10 - t", "over": "-> Over : X > 49.9998"})
    assert curves(epijump, "m.toml --method ode --t-end 19")["Over"][-1] == approx(2 * sqrt(0.0004), rel=1e-5)


@pytest.mark.parametrize(("flags", "doses"), [("ode", 1e-6), ("nsfd --dt 0.1", 10), ("nsfd --dt 1", 100)])
def test_doses_go_to_the_young_when_the_old_are_done(epijump, flags, doses):
    path = curves(epijump, f"@policies/priority --method {flags} --every 1")
    assert path["YoungDone"][-1] == approx(1500, abs=doses)
    assert path["OldDone"][-1] == approx(500, rel=1e-12)
    assert min(path["Old"]) == 0


@pytest.mark.parametrize("flags", ["ode", "lna", "nsfd", "nsfd --dt 7"])
def test_a_stock_runs_out(epijump, flags):
    path = curves(epijump, f"@policies/stock --method {flags}")
    assert path["Given"][-1] == approx(600, rel=1e-12)
    assert path["Stock"][-1] == approx(0, abs=1e-12)


@METHODS
def test_an_empty_stock_passes_on_what_is_delivered(epijump, method, rel):
    transitions = {"delivery": "-> Stock : 10 + 5 * sin(t)", "dose": "Stock -> Given : if(Stock > 0, 30, 0)"}
    write_model(epijump, {"Stock": 100, "Given": 0}, transitions, events=[{"at": 20, "set": {"Stock": 50}}])
    path = curves(epijump, f"m.toml --method {method} --t-end {12 * pi}")
    assert path["Given"][-1] == approx(150 + 120 * pi, rel=rel)
    assert min(path["Stock"]) == approx(0, abs=1e-9)


def test_nsfd_keeps_an_unguarded_source_positive(epijump):
    transitions = {"dose": "S -> V : if(V < 1000, 30, 0)"}
    write_model(epijump, {"S": 100, "V": 0}, transitions)
    path = curves(epijump, "m.toml --method nsfd --dt 1 --t-end 20 --every 1")
    assert min(path["S"]) >= 0
    assert [s + v for s, v in zip(path["S"], path["V"], strict=True)] == approx([100] * 21, rel=1e-12)


def test_nsfd_has_the_equilibrium_on_the_surface_for_any_step(epijump):
    path = curves(epijump, "@policies/beds --method nsfd --dt 50 --t-end 500 --every 50")
    assert path["Beds"][1:] == approx([20] * 10, rel=1e-12)
    assert path["Away"][-1] - path["Away"][-2] == approx(100)


@METHODS
def test_a_lockdown_holds_cases_that_it_reaches_only_through_the_exposed(epijump, method, rel):
    """The swings about I = 100 grow ever faster: following each of them, t = 400 would take 1e20."""
    transitions = {"infection": "-> E : if(I > 100, 0.1, 0.5) * I", "onset": "E -> I : E / 4", "end": "I -> : I / 5"}
    write_model(epijump, {"E": 0, "I": 10}, transitions)
    path = curves(epijump, f"m.toml --method {method} --t-end 400 --every 100 --observe E,I,infection")
    tolerance = 1e-6 if method == "ode" else 0.03
    assert (path["I"][-1], path["E"][-1]) == approx((100, 80), rel=tolerance)
    assert path["infection"][4] - path["infection"][3] == approx(2000, rel=tolerance)


def test_a_floor_of_large_counts_is_not_taken_step_by_step(epijump):
    write_model(epijump, {"S": 1e9}, {"dose": "S -> : floor(0.01 * S)"})
    path = curves(epijump, "m.toml --method ode --t-end 3000 --every 100")
    assert path["S"][1] == approx(1e9 / exp(1), rel=1e-6)
    assert path["S"][-1] == approx(100, rel=1e-8)


@METHODS
def test_sbml_slides_too(epijump, method, rel):
    epijump("convert @policies/beds beds.xml")
    if "libSBML" in epijump.start("show beds.xml").communicate()[1]:
        pytest.skip("built without libSBML")
    assert curves(epijump, f"beds.xml --method {method} --t-end 60")["Away"][-1] == approx(turned_away(4, 20), rel=rel)


def test_lna_warns_from_when_it_slides(epijump):
    warning = epijump("run @policies/beds --method lna --scale 1e6").stderr
    assert "void from t = 6.9" in warning and "'admitted'" in warning and "hybrid" in warning
    assert "void from t = " in epijump("run @policies/stock --method lna").stderr
    assert curves(epijump, "@policies/stock --method lna", "sd")["Given"][-1] == approx(0, abs=1e-4)


def test_lna_warns_near_a_limit_that_its_mean_never_reaches(epijump):
    ward(epijump, cap=42)
    assert "both sides of the condition in transition 'admitted'" in epijump("run m.toml --method lna").stderr
    assert epijump("run m.toml --method lna --scale 1000").stderr == ""


def test_lna_warns_at_a_limit_that_is_written_as_a_ramp(epijump):
    ward(epijump, "4 * min(1, max(0, cap - Beds))", "0")
    assert "min, max or abs in transition 'admitted'" in epijump("run m.toml --method lna").stderr
    assert epijump("run m.toml --method lna --scale 1e5").stderr == ""


def test_lna_carries_its_sd_across_a_surface(epijump):
    """X reaches 1e5 at t = 10 with variance 1e-3, and then grows three times as fast."""
    write_model(epijump, {"X": 0}, {"arrival": "-> X : if(X < 1e5, 1e4, 3e4)"}, run={"t_end": 20, "every": 20})
    assert curves(epijump, "m.toml --method lna", "sd")["X"][-1] == approx(sqrt(3e5 + 9e8 * 1e-3), rel=1e-6)
    assert epijump("run m.toml --method lna").stderr == ""


@pytest.mark.parametrize("method", ["ode", "lna"])
def test_a_hidden_jump_stops_the_run_by_name(epijump, method):
    transitions = {"delivery": "-> Stock : 10", "dose": "Stock -> : 30 * Stock / Stock"}
    write_model(epijump, {"Stock": 100}, transitions)
    message = epijump(f"run m.toml --method {method} --t-end 50", status=1).stderr
    assert "t = 5" in message and "'dose'" in message and "ssa" in message


def test_rates_that_swing_too_fast_stop_the_run_by_name(epijump):
    write_model(epijump, {"X": 1, "Y": 0}, {"slow": "-> X : 1", "fast": "-> Y : 1 + sin(1e8 * X)"})
    message = epijump("run m.toml --method ode --t-end 1000", status=1).stderr
    assert "past t = " in message and "'fast'" in message


def test_switches_that_accumulate_stop_the_run_by_name(epijump):
    write_model(epijump, {"X": 1, "V": 0}, {"move": "<-> X : V", "push": "<-> V : if(X > 0, -1, 1) - V"})
    message = epijump("run m.toml --method ode --t-end 1000", status=1).stderr
    assert "no progress at t = " in message and "'push'" in message and "nsfd" in message


def test_triggers_that_chatter_stop_the_run_by_name(epijump):
    events = [
        {"name": "off", "when": "X > 20.00001", "set": {"a": 0}},
        {"name": "on", "when": "X < 20", "set": {"a": 4}},
    ]
    write_model(epijump, {"X": 0}, {"come": "-> X : a", "go": "X -> : 0.1 * X"}, parameters={"a": 4}, events=events)
    message = epijump("run m.toml --method ode --t-end 1000", status=1).stderr
    assert "'off' and 'on' keep triggering each other at t = 6.9" in message and "ssa" in message


@pytest.mark.parametrize("method", ["ode", "nsfd"])
def test_a_blow_up_names_its_transition_and_its_point_of_a_sweep(epijump, method):
    transitions = {"death": "I -> : I", "pairs": "I -> 2 I : b * I^2"}
    write_model(epijump, {"I": 1}, transitions, infected=["I"], parameters={"b": 0.5})
    message = epijump(f"sweep m.toml --vary b=0.5,2 --method {method} --t-end 5", status=1).stderr
    assert "with b = 2: the model explodes" in message and "'pairs'" in message


@pytest.mark.parametrize("method", ["ode", "lna"])
def test_the_implicit_stepper_keeps_a_switch_off(epijump, method):
    transitions = {
        "arrival": "-> X : if(t < 5, 40, 4)",
        "there": "X -> Y : 1e6 * X",
        "back": "Y -> X : 1e6 * Y",
        "overflow": "X -> : if(X > 1000, 1, 0)",
    }
    write_model(epijump, {"X": 0, "Y": 0}, transitions, run={"t_end": 10, "every": 10})
    assert curves(epijump, f"m.toml --method {method}")["X"][-1] == approx(110, rel=1e-6)


def test_lna_follows_fast_rates_between_counts_that_do_not_covary(epijump):
    transitions = {"arrival": "-> X : 40", "there": "X -> Y : 1e6 * X", "back": "Y -> X : 1e6 * Y"}
    write_model(epijump, {"X": 0, "Y": 0}, transitions, run={"t_end": 10, "every": 10})
    assert curves(epijump, "m.toml --method lna --meta meta.json", "sd")["X"][-1] == approx(sqrt(200), rel=1e-6)
    assert json.loads((epijump.folder / "meta.json").read_text())["events"] < 50_000


def test_hundreds_of_limits_that_act_on_each_other_hang_nothing(epijump):
    names = [f"s{k}" for k in range(200)]
    links = [[name, names[(k + step) % 200], 0.5] for k, name in enumerate(names) for step in (1, -1)]
    tables = {"groups.site": {"names": names}, "matrices.C": {"over": "site", "links": links}}
    parameters = {"demand": {"site": [5 + k % 7 for k in range(200)]}}
    transitions = {"admitted": "-> B : if(B + mix(C, B) < 60, demand, 0)", "discharged": "B -> : 0.1 * B"}
    write_model(epijump, {"B": 28}, transitions, parameters=parameters, run={"t_end": 20}, **tables)
    message = epijump("run m.toml --method nsfd --by none", status=1).stderr
    assert "nsfd makes too little progress at t = " in message and "'admitted'" in message and "use ode" in message
    comparison = json.loads(epijump("compare m.toml --methods nsfd --reference ode --budget 1 --json").stdout)
    assert "--budget" in comparison["skipped"]["nsfd"]
