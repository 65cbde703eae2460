"""R0 of periodic rates, against closed forms and against monodromy matrices from SciPy."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize
from small_models import analysis, line_of, refusal, write_model


def seir(epijump, forcing, births="0.5 * 1000", **tables):
    transitions = {
        "infection": f"S -> E : 4 * ({forcing}) * S * I / 1000",
        "onset": "E -> I : E",
        "recovery": "I -> : 2 * I",
    }
    transitions |= {"birth": f"-> S : {births}", "death": "S -> : 0.5 * S"}
    write_model(epijump, {"S": 700, "E": 0, "I": 1}, transitions, infected=["E", "I"], **tables)


def floquet(contact, period, divisor=1):
    def slope(t, x):
        return (np.array([[-1, 4 * contact(t) / divisor], [1, -2]]) @ x.reshape(2, 2)).ravel()

    end = integrate.solve_ivp(slope, (0, period), np.eye(2).ravel(), method="DOP853", rtol=1e-11, atol=1e-30).y[:, -1]
    return math.log(max(abs(np.linalg.eigvals(end.reshape(2, 2))))) / period


def susceptible(t):
    """The periodic solution of S' = 0.5 (1 + sin t - S)."""
    return 1 + (0.25 * math.sin(t) - 0.5 * math.cos(t)) / 1.25


@pytest.mark.parametrize(
    "forcing, tables, contact, period",
    [
        ("1 + 0.9 * cos(2 * pi * t / 10)", {}, lambda t: 1 + 0.9 * math.cos(math.pi * t / 5), 10),
        ("if(mod(t, 5) < 1.7, 2, 0)", {}, lambda t: 2 * (t < 1.7), 5),
        ("s", {"series": {"s": {"times": [0, 1.7], "values": [2, 0]}}}, lambda t: 2 * (t < 1.7), 5),
        ("1 + cos(t)", {"births": "500 * (1 + sin(t))"}, lambda t: (1 + math.cos(t)) * susceptible(t), 2 * math.pi),
    ],
)
def test_r0_of_seir_is_not_that_of_the_averaged_rates(epijump, forcing, tables, contact, period):
    seir(epijump, forcing, **tables)
    result = analysis(epijump, f"m.toml --period {period}")
    assert result["r0"] == pytest.approx(optimize.brentq(lambda r: floquet(contact, period, r), 0.3, 5), rel=1e-6)
    assert result["growth_rate"] == pytest.approx(floquet(contact, period), abs=1e-6)
    assert abs(result["averaged_r0"] / result["r0"] - 1) > 0.05


def test_r0_of_sir_in_coupled_regions_is_that_of_the_averaged_rates(epijump):
    transitions = {
        "infection": "S -> I : 0.3 * (1 + 0.5 * sin(2 * pi * t / 365)) * S * I / 100",
        "recovery": "I -> : 0.1 * I",
    }
    tables = {"groups": {"site": {"names": ["a", "b"]}}, "mobility": {"over": "site", "values": [[0, 0.01], [0.01, 0]]}}
    write_model(epijump, {"S": 99, "I": 1}, transitions, infected=["I"], **tables)
    result = analysis(epijump, "m.toml --period 365")
    assert (result["r0"], result["growth_rate"]) == pytest.approx((3, 0.2), rel=1e-6)
    assert analysis(epijump)["r0"] is None and "--period" in analysis(epijump)["notes"]["r0"]


def test_a_period_that_the_rates_do_not_have_is_refused(epijump):
    seir(epijump, "1 + 0.5 * cos(2 * pi * t / 365.25)")
    assert line_of(epijump, "infection") in refusal(epijump, "analyze m.toml --period 365")
    assert "positive" in refusal(epijump, "analyze m.toml --period 0")
    assert analysis(epijump, "sir --period 7")["r0"] == analysis(epijump, "sir")["r0"]
