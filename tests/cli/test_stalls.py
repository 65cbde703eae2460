"""Random methods on models that leave them no room: they get the answer another way, or say why they cannot."""

import math

import pytest

LEAPS = ["tau", "hybrid", "sde"]
VILLAGES = f"[groups.place]\nnames = {[f'g{k}' for k in range(400)]}"


def stage(epijump, arrivals, head=""):
    (epijump.folder / "model.toml").write_text(f"""
        {head}
        [compartments]
        Wait = 0
        Done = 0
        [transitions]
        arrival = "-> Wait : {arrivals}"
        served = "Wait -> Done : 1e6 * Wait"
        [run]
        t_end = 10
        every = 10
    """)
    return "model.toml"


def assert_poisson(row, mean, runs):
    assert abs(float(row["mean"]) - mean) < 4.5 * math.sqrt(mean / runs) < 0.02 * mean
    assert float(row["sd"]) == pytest.approx(math.sqrt(mean), rel=4.5 / math.sqrt(2 * runs))


@pytest.mark.parametrize("method", LEAPS)
@pytest.mark.parametrize(
    ("arrivals", "head", "mean", "runs"), [("1 + sin(2 * pi * t)", "", 10, 8000), ("1", VILLAGES, 4000, 20)]
)
def test_quick_stage_in_a_season_and_on_a_network(epijump, method, arrivals, head, mean, runs):
    rows = epijump.rows(f"run {stage(epijump, arrivals, head)} --method {method} --runs {runs} --seed 1 --by none")
    assert_poisson(rows[-1], mean, runs)


def test_sde_says_that_it_has_fired_single_events(epijump):
    assert "one by one; use hybrid" in epijump("run @policies/quick-stage --method sde --runs 10").stderr


@pytest.mark.parametrize("method", LEAPS)
def test_a_stiff_model_stops_the_leaps(epijump, method):
    message = epijump(f"run {stage(epijump, 1e9)} --method {method} --threads 1", status=1).stderr
    assert f"{method} cannot go on at t = " in message
    assert "transition 'served' has a rate of 1e+06 for each person; use ode" in message


def test_endless_events_stop_ssa(epijump):
    (epijump.folder / "model.toml").write_text("""
        [compartments]
        A = 1
        B = 0
        [transitions]
        there = "A -> B : 1e15 * A"
        back = "B -> A : 1e15 * B"
    """)
    for method, advice in [("ssa", "; use hybrid or ode"), ("hybrid", " for each person; use ode")]:
        message = epijump(f"run model.toml --method {method} --t-end 10 --runs 1", status=1).stderr
        assert f"{method} cannot go on at t = " in message
        assert f"has a rate of 1e+15{advice}" in message


@pytest.mark.parametrize("flags", ["", "--observe death --scale 1000"])
def test_sde_is_silent_on_a_transition_that_is_common_or_not_observed(epijump, flags):
    assert epijump(f"run @policies/rare --seed 1 --method sde {flags}").stderr == ""


def test_sde_warns_of_an_outbreak_that_starts_with_one_case(epijump):
    assert "sde starts with 1 infected" in epijump("run @sir --method sde --set I=1 --runs 10").stderr
    for flags in ["sde --set I=4", "hybrid --set I=1"]:
        assert epijump(f"run @sir --seed 1 --runs 10 --method {flags}").stderr == ""
