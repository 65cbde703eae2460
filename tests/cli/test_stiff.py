"""Stiff equations, small and large, against closed forms and SciPy."""

import numpy as np
import pytest
from policies import write
from scipy.integrate import solve_ivp
from scipy.linalg import expm

# With three compartments, that is too many unknowns to factor the whole Jacobian.
SITES = 400
SIZES = 1000 + 10 * np.arange(SITES)
RING = np.roll(np.eye(SITES), 1, axis=1)


def sites(count):
    return f"groups.site.names = {[f's{k}' for k in range(count)]}\n"


def last_values(epijump, text, flags, column="mean"):
    """Of each variable, in each group."""
    rows = epijump.rows(f"run {write(epijump, text)} {flags}")
    found = {}
    for row in rows:
        if row["time"] == rows[-1]["time"]:
            found.setdefault(row["variable"], []).append(float(row[column]))
    return {name: np.array(values) for name, values in found.items()}


def write_ring(epijump):
    links = "".join(f"s{k},s{(k + 1) % SITES},1\n" for k in range(SITES))
    (epijump.folder / "ring.csv").write_text("from,to,value\n" + links)


@pytest.mark.parametrize("fast", [0.1, 1e7])
@pytest.mark.parametrize("trace", [1, 1e-20])
def test_a_slope_that_is_all_rounding_does_not_hold_the_steps_down(epijump, fast, trace):
    """Excess starts at zero, and for a long while its slope is a difference in the last digits of Level."""
    text = f"""
        compartments = {{ Trace = {trace}, Level = 1e6, Excess = 0, Clock = 0, A = 1, B = 0 }}
        [transitions]
        tick = "-> Clock : 1"
        rise = "-> Level : Clock^3"
        gather = "<-> Excess : Level - 1e6"
        there = "A -> B : {fast} * A"
        back = "B -> A : {fast} * B"
    """
    found = last_values(epijump, text, "--method ode --t-end 10")
    assert found["Excess"] == pytest.approx(10**5 / 20, rel=1e-6)
    assert found["A"] == pytest.approx((1 + np.exp(-20 * fast)) / 2, rel=1e-8)


@pytest.mark.parametrize("count", [1, SITES])
@pytest.mark.parametrize("rate", [1e4, 1e10])
def test_a_fast_stage_that_empties_and_fills_again(epijump, rate, count):
    text = f"""{sites(count)}
        series.open = {{ times = [0, 2, 5], values = [1, 0, 1], interpolation = "step" }}
        compartments = {{ A = 1000, Wait = 0, Done = 0 }}
        transitions = {{ arrival = "A -> Wait : 0.3 * open * A", served = "Wait -> Done : {rate} * Wait" }}
        events = [{{ when = "Done > 600", once = true, set = {{ A = "2 * A" }} }}]
    """
    found = last_values(epijump, text, "--method ode --t-end 8")
    left = 2000 * np.exp(-0.3 * 5)
    assert found["A"] == pytest.approx(left, rel=1e-7)
    assert found["Wait"] == pytest.approx(0.3 * left / (rate - 0.3), rel=1e-7)


COUPLINGS = {
    "travel": ("I", "mobility = { over = 'site', file = 'ring.csv', scale = 0.2 }", np.eye(SITES), 0.2),
    "mix": ("mix(C, I)", "matrices.C = { over = 'site', file = 'ring.csv' }", RING, 0),
    "total": (f"total(I) / {SITES}", "", np.full((SITES, SITES), 1 / SITES), 0),
}


@pytest.mark.parametrize("kind", COUPLINGS)
def test_many_coupled_groups_with_a_fast_stage(epijump, kind):
    """The stage is so short that the reference can do without it."""
    contacts, table, mixing, travel = COUPLINGS[kind]
    write_ring(epijump)
    text = f"""{sites(SITES)}{table}
        compartments = {{ S = {{ site = {SIZES.tolist()} }}, E = 0, I = {{ site = {{ s3 = 50 }}, default = 0 }} }}
        [transitions]
        infection = "S -> E : 2e-4 * S * {contacts}"
        onset = "E -> I : 1e9 * E"
        recovery = "I -> : 0.1 * I"
    """

    def slopes(_, state):
        s, i = state.reshape(2, SITES)
        new = 2e-4 * s * (mixing @ i)
        return np.concatenate([travel * (s @ RING - s) - new, travel * (i @ RING - i) + new - 0.1 * i])

    start = np.concatenate([SIZES, 50 * np.eye(SITES)[3]])
    s, i = solve_ivp(slopes, (0, 30), start, "DOP853", rtol=1e-11, atol=1e-14).y[:, -1].reshape(2, SITES)
    found = last_values(epijump, text, "--method ode --t-end 30 --every 30")
    assert found["S"] == pytest.approx(s, rel=1e-6)
    assert found["I"] == pytest.approx(i, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("rate", [300, 1e5])
def test_a_coupling_that_is_itself_the_fast_part(epijump, rate):
    """All groups soon have the mean, which then decays."""
    text = f"""{sites(SITES)}
        compartments = {{ X = {{ site = {SIZES.tolist()} }}, Y = 0, Z = 0 }}
        transitions = {{ even = "<-> X : {rate} * (total(X) / {SITES} - X)", decay = "X -> Y : 0.1 * X" }}
    """
    found = last_values(epijump, text, "--method ode --t-end 30 --every 30")
    assert found["X"] == pytest.approx(SIZES.mean() * np.exp(-3), rel=1e-7)


def test_a_coupling_that_is_too_fast_is_refused_by_name(epijump):
    text = f"""{sites(SITES)}
        compartments = {{ X = {{ site = {SIZES.tolist()} }}, Y = 0, Z = 0 }}
        [transitions]
        swap_out = "X -> : 1e13 * X"
        swap_in = "-> X : 1e13 * total(X) / {SITES}"
    """
    assert "transition 'swap_" in epijump(f"run {write(epijump, text)} --method ode --t-end 30", status=1).stderr


def test_fast_travel(epijump):
    write_ring(epijump)
    text = f"""{sites(SITES)}
        mobility = {{ over = "site", file = "ring.csv", scale = 300 }}
        compartments = {{ X = {{ site = {SIZES.tolist()} }}, Y = 0, Z = 0 }}
        transitions = {{ decay = "X -> Y : 0.1 * X" }}
    """
    expected = SIZES @ expm(20 * 300 * (RING - np.eye(SITES))) * np.exp(-2)
    assert last_values(epijump, text, "--method ode --t-end 20 --every 20")["X"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("count", [1, SITES])
def test_a_full_ward_behind_a_fast_stage(epijump, count):
    text = f"""{sites(count)}
        compartments = {{ Beds = 0, Leaving = 0, Home = 0 }}
        [transitions]
        admission = "-> Beds : if(Beds < 20, 4, 0)"
        discharge = "Beds -> Leaving : 0.1 * Beds"
        leave = "Leaving -> Home : 1e6 * Leaving"
    """
    found = last_values(epijump, text, "--method ode --t-end 30 --every 30")
    full = 10 * np.log(2)
    assert found["Beds"] == pytest.approx(20, rel=1e-7)
    assert found["Home"] + found["Leaving"] == pytest.approx(4 * full - 20 + 2 * (30 - full), rel=1e-7)


@pytest.mark.parametrize("count", [1, 12])
def test_lna_with_a_fast_stage(epijump, count):
    """People move independently, so each count is binomial."""
    text = f"""{sites(count)}
        compartments = {{ A = 1000, Wait = 0, Done = 0 }}
        transitions = {{ arrival = "A -> Wait : 0.3 * A", served = "Wait -> Done : 1e6 * Wait" }}
    """
    found = last_values(epijump, text, "--method lna --t-end 5 --every 5", "sd")
    shares = expm(5 * np.array([[-0.3, 0.3, 0], [0, -1e6, 1e6], [0, 0, 0]]))[0]
    for name, share in zip(["A", "Wait", "Done"], shares, strict=True):
        assert found[name] == pytest.approx(np.sqrt(1000 * share * (1 - share)), rel=1e-6)
