"""Every method and command once, on jobs small enough for a program that is built without optimisation."""

import json
import math

import pytest

pytestmark = pytest.mark.smoke

RUNS = 64
STOCHASTIC = ["ssa", "tau", "sde", "hybrid"]
# Each of 200 people is still ill at t = 1 with probability exp(-(0.25 + 0.75)), wherever they are.
RECOVERY = """
infected = ["I"]
parameters.gamma = 0.5
transitions.recovery = "I -> R : gamma * I"
events = [{ at = 0.5, set = { gamma = 1.5 } }]
"""
ONE_GROUP = RECOVERY + "compartments = { I = 200, R = 0 }"
TWO_GROUPS = f"""{RECOVERY}
groups.region.names = ["a", "b"]
compartments = {{ I = 100, R = 0 }}
mobility = {{ over = "region", values = [[0, 0.2], [0.1, 0]] }}
"""


def check_recovery(epijump, model, method):
    (epijump.folder / "model.toml").write_text(model)
    flags = f"--runs {RUNS} --seed 1 --threads 2" if method in STOCHASTIC else "--dt 0.001" if method == "nsfd" else ""
    ill, well = epijump.rows(f"run model.toml --method {method} --t-end 1 --every 1 --by none {flags}")[-2:]
    p = math.exp(-1)
    allowed = 4.5 * math.sqrt(200 * p * (1 - p) / RUNS) if method in STOCHASTIC else 0.1
    assert float(ill["mean"]) == pytest.approx(200 * p, abs=allowed)
    assert float(ill["mean"]) + float(well["mean"]) == pytest.approx(200)


@pytest.mark.parametrize("method", [*STOCHASTIC, "master", "lna", "ode", "nsfd"])
def test_one_group(epijump, method):
    check_recovery(epijump, ONE_GROUP, method)


@pytest.mark.parametrize("method", [*STOCHASTIC, "lna", "ode", "nsfd"])
def test_groups_with_mobility(epijump, method):
    check_recovery(epijump, TWO_GROUPS, method)


def test_checkpoint(epijump):
    summary = epijump("run eyam --runs 8 --seed 1 --checkpoint job.checkpoint").stdout
    assert epijump("checkpoint job.checkpoint").stdout == summary


def test_analyze_and_routh(epijump):
    analysis = json.loads(epijump("analyze sir --set beta=0.6 --set gamma=0.2 --json --report sir.html").stdout)
    assert analysis["r0"] == pytest.approx(3, rel=0.01)
    assert "<svg" in (epijump.folder / "sir.html").read_text()
    assert json.loads(epijump("routh --json -- 1 0 -1").stdout)["right"] == 1


def test_compare_and_sweep(epijump):
    (epijump.folder / "model.toml").write_text(ONE_GROUP)
    comparison = json.loads(epijump("compare model.toml --methods ode,lna,master --t-end 1 --seed 1 --json").stdout)
    assert comparison["methods"]["lna"]["mean_error"] < 0.01
    assert len(epijump.rows("sweep sir --method ode --vary beta=0.2,0.4 --plot sweep.svg")) == 2


def test_show_and_convert(epijump):
    epijump("convert lockdown lockdown.xml")
    assert "infection" in epijump("show lockdown.xml").stdout
