"""Initial counts that are not whole, and rates that are negative only by rounding."""

import math
import os
from pathlib import Path

import pytest
from policies import COUNTING, METHODS, final, policy, spread_over_sites, write


@pytest.mark.parametrize("method", COUNTING)
def test_initial_counts_are_shared_out_by_largest_remainder(epijump, method):
    text = """
        groups.site.names = ["a", "b", "c", "d"]
        compartments = { X = { site = [1.3, 2.45, 0.4, 7.2] }, Y = 0.4, Z = { site = [0.6, 0.7, 0.55, 3] } }
    """
    result = final(epijump, f"{write(epijump, text)} --method {method} --t-end 0", runs=2)
    found = {name: [result[name, site].mean for site in "abcd"] for name in "XYZ"}
    assert found == {"X": [1, 3, 0, 7], "Y": [1, 1, 0, 0], "Z": [1, 1, 0, 3]}
    assert "Y = 0.4 would leave none" in epijump("run model.toml --t-end 0 --set Y=0.1", status=2).stderr


def test_a_sweep_rounds_each_start(epijump):
    text = "infected = ['I']\nparameters = { seeds = 1 }\ncompartments = { I = 'seeds' }" + spread_over_sites(10)
    rows = epijump.rows(f"sweep {write(epijump, text)} --vary seeds=0.18,0.33 --t-end 1 --runs 5 --seed 1")
    assert [float(row["peak"]) for row in rows] == [2, 3]


def test_a_hundredth_of_germany_keeps_two_cases(epijump, public_data):
    text = (Path(__file__).parents[1] / "fixtures/ages.toml").read_text()
    name = write(epijump, text.replace("../data/", f"{public_data}{os.sep}"))
    assert final(epijump, f"{name} --method hybrid --scale 0.01 --t-end 0 --by none", runs=2)["I"].mean == 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1, 3])
def test_measures_that_remove_all_contact_leave_a_rate_of_zero(epijump, method, scale):
    final(epijump, f"{policy('overlap')} --method {method} --scale {scale}")["X"].check_poisson(40 * scale)


@pytest.mark.parametrize("method", ["ssa", "tau", "sde", "hybrid", "ode", "nsfd"])
def test_they_do_on_a_network_too(epijump, method):
    text = (Path(__file__).parents[1] / "fixtures/policies/overlap.toml").read_text() + spread_over_sites(500)
    final(epijump, f"{write(epijump, text)} --method {method} --by none --dt 0.1", runs=10)["X"].check_mean(20_000)


# The rate, the other sections, and the mean of X at t = 10.
RESIDUES = {
    "constants": ("10 * (1 - 0.9 - 0.1)", "", 0),
    "from the start": ("10 * (1 - a - b)", "events = [{ at = 4, set = { a = 0, b = 0 } }]", 60),
    "under a root": ("sqrt(100 * (1 - a - b))", "events = [{ at = 4, set = { a = 0, b = 0 } }]", 60),
    "in a sum": ("(1 - a - b) * K + 7 * (1 - a - b)", "events = [{ at = 4, set = { a = 0, b = 0 } }]", 60),
    "set by events": ("100 * c", "events = [{ at = [1, 2, 3], set = { c = 'c - b' } }]", 60),
    "a series": ("10 * (1 - s - s / 9)", "series.s = { times = [0, 4], values = [0, 0.9] }", 40),
    "on the counts": ("100 * (0.3 - 0.1 * K)", "events = [{ at = 4, set = { K = 2 } }]", 60),
    "smooth in time": ("t * (1 - a - b)", "events = [{ at = 4, set = { a = 0, b = 0 } }]", 42),
}


def arrivals(epijump, rate, more):
    head = "parameters = { a = 0.9, b = 0.1, c = 0.3 }\ncompartments = { X = 0, K = 3 }\nrun = { t_end = 10 }\n"
    return write(epijump, f"{head}transitions = {{ contact = '-> X : {rate}' }}\n{more}")


@pytest.mark.parametrize("kind", RESIDUES)
def test_a_residue_is_zero_however_it_arises(epijump, kind):
    rate, more, mean = RESIDUES[kind]
    for method in METHODS:
        line = f"run {arrivals(epijump, rate, more)} --method {method}"
        result = final(epijump, line[4:] + " --every 10", runs=2000)["X"]
        result.check_mean(mean, tolerance=1e-3 if method == "nsfd" else 1e-6)
        assert math.isfinite(result.sd) and "negative" not in epijump(line + " --runs 2").stderr


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rate", ["10 * (1 - a - b - 1e-11)", "1e-20 * (1 - 2 * a)", "0.3 - 0.10000001 * K"])
def test_a_rate_that_is_really_negative_stays_an_error(epijump, method, rate):
    name = arrivals(epijump, rate, "events = [{ at = 4, set = { a = 0 } }]")
    assert "transition 'contact' is negative" in epijump(f"run {name} --method {method}", status=1).stderr
