"""Equilibria that lie on a surface where rates jump."""

from math import log

from pytest import approx
from small_models import analysis, write_model


def sirs(epijump, response, cases=1, **more):
    transitions = {
        "infection": f"S -> I : {response} * S * I / 1000",
        "recovery": "I -> R : 0.2 * I",
        "waning": "R -> S : 0.1 * R",
    }
    write_model(epijump, {"S": 1000 - cases, "I": cases, "R": 0}, transitions, infected=["I"], **more)


def test_full_beds_are_reported_in_json_text_and_html(epijump):
    (point,) = analysis(epijump, "@policies/beds")["equilibria"]
    assert (point["state"], point["stability"], point["on_surface"]) == ({"Beds": 20, "Away": None}, "stable", True)
    assert point["surfaces"] == [{"transition": "admitted", "group": None, "rate": approx(2)}]
    assert point["covariance"] is None
    text = epijump("analyze @policies/beds --report r.html").stdout
    assert "Equilibrium on a surface: stable" in text and "'admitted' at 2" in text
    assert "<p>Equilibrium, on a surface." in (epijump.folder / "r.html").read_text()


def test_a_response_to_cases_holds_them_at_its_threshold(epijump):
    """With I held at 50, R' = 10 - 0.1 R."""
    for cases in (0, 1):
        sirs(epijump, "if(I > 50, 0.1, 0.6)", cases)
        result = analysis(epijump, "m.toml --dt 1")
        free, endemic = result["equilibria"]
        assert result["r0"] == approx(3)
        assert (free["on_surface"], free["stability"]) == (False, "unstable")
        assert (endemic["on_surface"], endemic["stability"], endemic["structural_zeros"]) == (True, "stable", 2)
        assert endemic["state"] == approx({"S": 850, "I": 50, "R": 100})
        assert endemic["eigenvalues"] == [[0, 0], [0, 0], [approx(-0.1), 0]]
        assert "surface" in result["notes"]["covariance"] and "surface" in result["notes"]["map_eigenvalues"]


def test_an_equilibrium_clear_of_the_threshold_is_an_ordinary_one(epijump):
    sirs(epijump, "if(I > 50, 0.4, 0.6)")
    endemic = analysis(epijump)["equilibria"][1]
    assert endemic["state"] == approx({"S": 500, "I": 500 / 3, "R": 1000 / 3})
    assert not endemic["on_surface"] and endemic["covariance"]


def test_r0_is_taken_on_the_side_that_a_rare_infection_sees(epijump):
    sirs(epijump, "if(I > 0, 0.4, 0)")
    assert analysis(epijump)["r0"] == approx(2)


def test_a_lockdown_that_acts_through_the_exposed(epijump):
    transitions = {
        "infection": "S -> E : if(I > 50, 0.1, 0.6) * S * I / 1000",
        "onset": "E -> I : 0.25 * E",
        "recovery": "I -> R : 0.2 * I",
        "waning": "R -> S : 0.1 * R",
    }
    write_model(epijump, {"S": 999, "E": 0, "I": 1, "R": 0}, transitions, infected=["E", "I"])
    endemic = analysis(epijump)["equilibria"][1]
    assert endemic["state"] == approx({"S": 810, "E": 40, "I": 50, "R": 100})
    assert (endemic["stability"], endemic["structural_zeros"]) == ("stable", 3)
    assert endemic["eigenvalues"][-1] == [approx(-0.1), 0]


def test_only_some_groups_are_held(epijump):
    groups = {"site": {"names": ["a", "b"]}}
    sirs(epijump, "if(I > limit, 0.1, 0.4)", groups=groups, parameters={"limit": {"site": [50, 400]}})
    endemic = analysis(epijump, "m.toml --scale 100")["equilibria"][-1]
    assert endemic["state"]["I"] == approx([5000, 50000 / 3])
    assert [(held["group"], held["rate"]) for held in endemic["surfaces"]] == [("a", approx(1000))]


def test_the_final_state_of_an_epidemic_that_was_held(epijump):
    """I stays at 50 until S is down to 1000 / 3, and I + S - (1000 / 3) log S is constant from there."""
    transitions = {"infection": "S -> I : if(I > 50, 0.1, 0.6) * S * I / 1000", "recovery": "I -> R : 0.2 * I"}
    write_model(epijump, {"S": 999, "I": 1, "R": 0}, transitions, infected=["I"])
    left = analysis(epijump)["final_state"]["S"]
    assert left - 1000 / 3 * log(left) == approx(50 + 1000 / 3 * (1 - log(1000 / 3)), rel=1e-7)


def test_a_sweep_passes_onto_the_surface_and_off_it(epijump):
    sirs(epijump, "if(I > 50, b / 2, b)", parameters={"b": 0.3})
    rows = epijump.rows("sweep m.toml --vary b=0.22,0.3,0.8 --method ode --t-end 300")
    assert [float(row["endemic_1_infected"]) for row in rows] == approx([1000 / 33, 50, 500 / 3])
    assert [row["endemic_1_stability"] for row in rows] == ["stable"] * 3
    assert float(rows[1]["peak"]) == approx(50)


def test_a_transition_behind_a_switch_makes_no_false_equilibria(epijump):
    transitions = {
        "infection": "S -> I : 0.3 * S * I / 10000",
        "recovery": "I -> S : 0.09 * I",
        "admitted": "I -> H : if(H < 100, 0.01 * I, 0)",
        "refused": "I -> Q : if(H < 100, 0, 0.01 * I)",
        "discharged": "H -> S : 0.1 * H",
        "mended": "Q -> S : 0.05 * Q",
    }
    write_model(epijump, {"S": 9990, "I": 10, "H": 0, "Q": 0}, transitions, infected=["I"])
    _, endemic = analysis(epijump)["equilibria"]
    # S = 10000 / 3, H = 100 and Q = 0.2 I - 200.
    assert endemic["state"]["I"] == approx((20000 / 3 + 100) / 1.2)


def test_a_campaign_that_starts_at_a_threshold_makes_no_false_equilibria(epijump):
    transitions = {
        "infection": "S -> I : 0.3 * S * I / 10000",
        "recovery": "I -> S : 0.1 * I",
        "dose": "S -> V : if(I > 1000, 0.05 * S, 0)",
    }
    write_model(epijump, {"S": 9990, "I": 10, "V": 0}, transitions, infected=["I"])
    assert [found["kind"] for found in analysis(epijump)["equilibria"]] == ["disease_free"]
    assert len(analysis(epijump, "@policies/stock")["equilibria"]) == 1


def test_a_total_is_conserved_only_if_it_is_on_both_sides(epijump):
    assert analysis(epijump, "@policies/priority")["conserved"] == ["Old + OldDone", "Young + YoungDone"]
    assert analysis(epijump, "@policies/beds")["conserved"] == []


def test_a_cure_at_a_fixed_pace_leaves_no_threshold(epijump):
    transitions = {"infection": "S -> I : 0.25 * S * I / 10000", "cure": "I -> S : 0.1 * I + if(I > 0, 50, 0)"}
    write_model(epijump, {"S": 9990, "I": 10}, transitions, infected=["I"])
    result = analysis(epijump)
    assert result["r0"] is None and result["outbreak_probability"] is None
    assert "'cure' jumps with the first case" in str(result["notes"]["r0"])
