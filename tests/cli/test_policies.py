"""The smallest model of each kind of limit, under every method. Those with events are in test_events.py."""

import math

import pytest
from policies import METHODS, SIGMAS, final, policy

pytestmark = pytest.mark.parametrize("method", METHODS)
LIMITS = ["ode", "lna", "nsfd"]


def highest(epijump, line, name, runs):
    column = "mean" if line.split()[-1] in LIMITS else "q1"
    rows = epijump.rows(f"run {line} --observe {name} --runs {runs} --seed 1 --every 1 --quantiles 1")
    return max(float(row[column]) for row in rows)


def check_within_two_percent(result, expected, tolerance=1e-4):
    assert SIGMAS * result.sd / math.sqrt(result.runs) + tolerance * expected < 0.02 * expected
    result.check_mean(expected, tolerance)


def test_beds(epijump, method):
    line = f"{policy('beds')} --method {method}"
    assert highest(epijump, line, "Beds", 2000) == pytest.approx(20, abs=1e-9)
    check_within_two_percent(final(epijump, line)["Away"], 106.137 if method in LIMITS else 111.915)


def test_surge(epijump, method):
    line = f"{policy('surge')} --method {method}"
    if method == "master":
        assert "master cannot run this model" in epijump(f"run {line}", status=2).stderr
        return
    assert highest(epijump, line, "Beds", 100) == pytest.approx(300, abs=1e-9)
    # 1612 is itself the mean of exact runs, and nsfd is of first order.
    check_within_two_percent(final(epijump, line, 500)["Away"], 1600.2 if method in LIMITS else 1612, 0.003)


def test_priority(epijump, method):
    result = final(epijump, f"{policy('priority')} --method {method}", 4000)
    check_within_two_percent(result["YoungDone"], 1500)
    assert (result["OldDone"].mean, result["OldDone"].sd) == pytest.approx((500, 0), abs=1e-6)


def test_stock(epijump, method):
    given = final(epijump, f"{policy('stock')} --method {method}", 4000)["Given"]
    assert (given.mean, given.sd) == pytest.approx((600, 0), abs=1e-6)


def test_alarm(epijump, method):
    line = f"{policy('alarm')} --method {method}"
    if method == "lna":
        assert "lna cannot run this model: 'event 1'" in epijump(f"run {line}", status=2).stderr
        return
    arrived = final(epijump, line, 4000)["X"]
    assert (arrived.mean, arrived.sd) == pytest.approx((20, 0), abs=1e-6)


def test_quick_stage(epijump, method):
    # master takes a million steps a day.
    days = 0.5 if method == "master" else 10
    done = final(epijump, f"{policy('quick-stage')} --method {method} --t-end {days}", 8000)["Done"]
    done.check_poisson(days - 1e-6)


def test_rare(epijump, method):
    line = f"{policy('rare')} --method {method} --observe death"
    warning = epijump(f"run {line} --seed 1").stderr
    if method == "sde":
        assert "'death' is too rare for a diffusion" in warning and "use hybrid" in warning
        return
    assert warning == ""
    deaths = final(epijump, line, 100_000)["death"]
    check_within_two_percent(deaths, 1000 * -math.expm1(-0.001))
