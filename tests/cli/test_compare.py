import json
import math

import pytest

# The last of 20,000 cases recovers by t = 10 with a chance of (1 - e^-10)^20000, which no curve shows.
DECAY = """infected = ["I"]
[compartments]
I = 20000
R = 0
[transitions]
recovery = "I -> R : I"
[run]
t_end = 10
every = 2
"""
# Between the only two outputs, the number infected rises and falls again.
PULSE = """infected = ["I"]
[compartments]
I = 20000
[transitions]
arrival = "-> I : if(t < 1, 1e5, 0)"
recovery = "I -> : 4 * I"
background = "-> I : 8e4"
[run]
t_end = 4
every = 4
"""
# One run in 1,000 has the failure, which gives an sd of 3% that the ODE lacks.
RARE = """[compartments]
Working = 1
[transitions]
failure = "Working -> : 0.001 * Working"
[run]
t_end = 1
every = 1
"""
# A continuous count passes through the values at which this rate is negative. A whole one jumps over them.
WHOLE_ONLY = """[compartments]
X = 0
[transitions]
arrival = "-> X : if(X > 0.2 and X < 0.8, -1, 1)"
[run]
t_end = 3
every = 1
"""


@pytest.fixture
def compare(epijump):
    def compare(line, model=None):
        if model:
            (epijump.folder / "model.toml").write_text(model)
        seed = "" if "--seed" in line else "--seed 1"
        threads = "" if "--threads" in line else "--threads 1"
        return json.loads(epijump(f"compare {'model.toml' if model else ''} {line} {seed} {threads} --json").stdout)

    return compare


def test_runs_are_added_until_agreement_is_shown(compare):
    line = "@seasonal --methods hybrid --tolerance 0.05"
    few = compare(f"{line} --runs 300")["methods"]["hybrid"]
    assert (few["verdict"], few["runs"]) == ("undecided", 300)
    enough = compare(line)["methods"]["hybrid"]
    assert enough["verdict"] == "agrees" and 1000 < enough["runs"] < 100_000
    assert enough["bound"] <= 0.05 < few["bound"]
    kinds = ("mean", "sd", "distribution", "extinction", "peak", "infections")
    assert enough["bound"] == max(enough[f"{kind}_bound"] for kind in kinds)
    assert all(enough[f"{kind}_bound"] > enough[f"{kind}_error"] for kind in kinds)


def test_a_spent_budget_leaves_measles_undecided_and_ssa_recommended(compare):
    result = compare("@measles --methods ssa,hybrid,ode --budget 0.4")
    ssa, hybrid, ode = result["methods"].values()
    assert [ssa["verdict"], hybrid["verdict"], ode["verdict"]] == ["agrees", "undecided", "differs"]
    assert ssa["bound"] > 0.01 and hybrid["bound"] > 0.01 and result["recommended"] == "ssa"
    assert 0.25 < ssa["work"] <= 0.4 and hybrid["work"] <= 0.4
    assert "--budget" in result["notes"]["runs"]


def test_late_extinction_counts_although_the_curves_agree(compare):
    result = compare("--methods ode,lna --reference ssa --tolerance 0.02", DECAY)
    chance = (1 - math.exp(-10)) ** 20000
    for found in result["methods"].values():
        assert found["verdict"] == "differs" and "died out at t = 10" in found["reason"]
        assert found["mean_bound"] < 0.02 and found["sd_bound"] < 0.02
        assert found["extinction_error"] == pytest.approx(chance, abs=4 * math.sqrt(0.25 / 1000))
    earlier = compare("--methods ode,lna --reference ssa --tolerance 0.02 --t-end 6", DECAY)
    assert [found["verdict"] for found in earlier["methods"].values()] == ["agrees", "agrees"]


def test_a_peak_between_the_outputs_counts(compare):
    # With long steps nsfd settles as it should, but peaks too low.
    found = compare("--methods nsfd --dt 0.5 --reference ode --tolerance 0.02", PULSE)["methods"]["nsfd"]
    assert found["verdict"] == "differs" and "peak of the number infected" in found["reason"]
    assert found["mean_bound"] < 0.02
    found = compare("--methods ode --reference hybrid --tolerance 0.02", PULSE)["methods"]["ode"]
    assert found["verdict"] == "agrees"


@pytest.mark.parametrize("runs", ["--runs 100", ""])
def test_an_event_that_few_runs_have_is_not_overlooked(compare, runs):
    for seed in range(8):
        result = compare(f"--methods ode --reference ssa {runs} --seed {seed}", RARE)
        assert result["methods"]["ode"]["verdict"] == ("undecided" if runs else "differs")


@pytest.mark.parametrize("line", ["@seasonal --budget 0.05", "@three-regions --budget 0.1 --t-end 30 --by region"])
def test_only_the_times_depend_on_the_threads(compare, line):
    one, three = (compare(f"{line} --threads {threads}") for threads in (1, 3))
    for result in (one, three):
        for found in result["methods"].values():
            del found["seconds"]
        del result["recommended"]
        result["notes"].pop("faster", None)
    assert one == three
    assert any(found["verdict"] == "undecided" and found["runs"] for found in one["methods"].values())


def test_the_budget_holds_for_deterministic_methods(compare):
    result = compare("@sir-small --methods nsfd,lna --reference ode --dt 1e-7 --budget 0.1")
    assert "--budget" in result["skipped"]["nsfd"] and result["failed"] == []
    assert result["methods"]["lna"]["work"] <= 0.1


def test_a_method_that_fails_is_a_row(epijump, compare):
    result = compare("--tolerance 0.05", WHOLE_ONLY)
    assert result["reference"] == "master" and result["methods"]["ssa"]["verdict"] == "agrees"
    assert "ode" in result["failed"] and "arrival" in result["skipped"]["ode"]
    text = epijump("compare model.toml --tolerance 0.05 --seed 1 --report report.html").stdout
    assert ["ode", "no", "randomness", "failed"] in [line.split() for line in text.splitlines()]
    assert "could not be measured" in (epijump.folder / "report.html").read_text()


def test_a_reference_that_was_asked_for_must_work(epijump):
    (epijump.folder / "model.toml").write_text(WHOLE_ONLY)
    assert "arrival" in epijump("compare model.toml --reference ode", status=1).stderr
    assert "--budget" in epijump("compare @sir-million --reference ssa --budget 0.01", status=2).stderr


def test_a_report_measures_the_convergence_to_the_ode(epijump, compare):
    scaling = compare("@seasonal --methods ode --runs 500 --report report.html")["scaling"]
    assert scaling["scales"] == [1, 10, 100]
    assert "Not measured" not in (epijump.folder / "report.html").read_text()
    assert compare("@seasonal --methods ode --runs 500 --report report.html --scales none")["scaling"] is None
