"""epijump scenarios, and its paired differences."""

import math

import numpy as np
import pytest
from policies import SIGMAS
from small_models import line_of, refusal, table, write_model


def model(epijump, **scenarios):
    scenarios = scenarios or {
        "shorter": {"set": {"closing": 1}},
        "=fixed": {"set": {"inflow": 10}},
        "extra": {"events": [{"at": 3, "set": {"X": "X + 7"}}]},
    }
    write_model(
        epijump,
        {"X": 0},
        {"arrival": "-> X : open * inflow"},
        infected=["X"],
        parameters={"open": 1, "inflow": 5, "closing": 2},
        priors={"inflow": "gamma(mean = 10, sd = 4)"},
        scenarios=scenarios,
        run={"t_end": 4, "every": 1},
        events=[{"at": "closing", "set": {"open": 0}}],
    )


@pytest.mark.parametrize("method", ["ssa", "hybrid", "ode", "binomial --dt 1"])
def test_differences_are_taken_run_by_run(epijump, method):
    model(epijump)
    runs = 4000
    flags = f"m.toml --method {method} --draw priors --runs {runs} --seed 1"
    rows = epijump.rows(f"scenarios {flags} --differences d.csv --paths p.csv --outcomes o.csv --plot s.svg")
    assert [row for row in rows if row.pop("scenario") == "baseline"] == epijump.rows(f"run {flags}")
    differences = {(row["scenario"], row["time"]): row for row in table(epijump, "d.csv")}
    assert list(differences["extra", "4"]) == "scenario time variable mean se q0.025 q0.5 q0.975".split()
    assert [float(differences["extra", "4"][key]) for key in ("mean", "se")] == pytest.approx([7, 0], abs=1e-6)
    assert float(differences["shorter", "1"]["se"]) == pytest.approx(0, abs=1e-6)

    averted = differences["shorter", "4"]
    sd = math.sqrt(16 + (0 if method == "ode" else 10))
    assert float(averted["mean"]) == pytest.approx(-10, abs=SIGMAS * sd / math.sqrt(runs))
    assert float(averted["se"]) == pytest.approx(sd / math.sqrt(runs), rel=SIGMAS / math.sqrt(runs))
    ends = np.array([float(row["value"]) for row in table(epijump, "p.csv") if row["time"] == "4"]).reshape(4, runs)
    assert float(averted["q0.025"]) == pytest.approx(np.quantile(ends[1] - ends[0], 0.025))

    drawn = np.array([row["inflow"] for row in table(epijump, "o.csv")]).reshape(4, runs)
    assert (drawn[0] == drawn[1]).all() and set(drawn[2]) == {""}
    assert ("'=fixed", "4") in differences and "less the baseline" in (epijump.folder / "s.svg").read_text()


def test_scenarios_share_a_chosen_seed_resume_and_can_be_picked(epijump):
    model(epijump)
    job = "scenarios m.toml --only extra --differences d.csv --checkpoint c"
    first = epijump(job)
    assert first.stderr.count("using --seed") == 1
    assert {(row["scenario"], row["se"]) for row in table(epijump, "d.csv")} == {("extra", "0")}
    assert epijump(job).stdout == first.stdout
    epijump("convert m.toml copy.toml")
    assert epijump("scenarios copy.toml --seed 1").stdout == epijump("scenarios m.toml --seed 1").stdout


def test_methods_without_runs_give_summaries_but_no_differences(epijump):
    model(epijump)
    ends = [
        float(row["mean"])
        for row in epijump.rows("scenarios m.toml --method master --plot s.svg")
        if row["time"] == "4"
    ]
    assert ends == pytest.approx([10, 5, 20, 17])
    assert "no runs to pair" in refusal(epijump, "scenarios m.toml --method lna --differences d.csv")


def test_bad_scenarios_are_named(epijump):
    model(epijump, early={"set": {"closng": 1}})
    assert line_of(epijump, "closng") in refusal(epijump) and "did you mean 'closing'" in refusal(epijump)
    model(epijump, baseline={"set": {"closing": 1}})
    assert "cannot be named 'baseline'" in refusal(epijump)
    model(epijump)
    assert "did you mean 'extra'" in refusal(epijump, "scenarios m.toml --only extr")
    assert "no scenarios" in refusal(epijump, "scenarios sir")
