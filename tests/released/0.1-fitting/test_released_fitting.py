"""The model keys, commands, Python calls and fit checkpoints of the release that first fitted."""

import csv
import io
import json
import os
import shutil
import subprocess
from pathlib import Path

import epijump
import pytest

FOLDER = Path(__file__).resolve().parent
PROGRAM = os.environ.get("EPIJUMP_PROGRAM", FOLDER.parents[2] / "build/bin/epijump")
OUTBREAK, ARRIVALS = FOLDER / "models/outbreak.toml", FOLDER / "models/arrivals.toml"
ODE = "--method ode --quantiles none --observe S,E,I,V,new(onset)"
SHORT = "--chains 2 --draws 20 --warmup 40 --thin 1 --particles 50"


def run(command, model, flags=""):
    done = subprocess.run([PROGRAM, command, model, *flags.split()], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def rows(text, columns=""):
    reader = csv.DictReader(io.StringIO(text))
    assert reader.fieldnames[: len(columns.split())] == columns.split()
    return list(reader)


@pytest.mark.parametrize("converted", [False, True])
def test_the_model_gives_the_released_numbers(tmp_path, converted):
    model = tmp_path / "copy.toml" if converted else OUTBREAK
    if converted:
        run("convert", OUTBREAK, str(model))
    released = rows((FOLDER / "expected/scenarios.csv").read_text())
    for old, new in zip(released, rows(run("scenarios", model, ODE), " ".join(released[0])), strict=True):
        assert float(new["mean"]) == pytest.approx(float(old["mean"]), rel=1e-4, abs=1e-4)
        assert (new["scenario"], new["date"], new["variable"]) == (old["scenario"], old["date"], old["variable"])
    found = json.loads(run("likelihood", model, "--method ode --json"))
    released = json.loads((FOLDER / "expected/likelihood.json").read_text())
    assert found.keys() >= released.keys()
    assert found["log_likelihood"] == pytest.approx(released["log_likelihood"], abs=1e-4)


def test_the_commands_keep_their_flags_and_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = "--method binomial --draw priors --runs 5 --by none --only early --differences -  --out all.csv"
    assert rows(run("scenarios", OUTBREAK, flags), "scenario time variable mean se q0.025 q0.5 q0.975")
    flags = f"--data {FOLDER}/models/cases.csv --particles 50 --replicates 2 --out -"
    assert rows(run("likelihood", OUTBREAK, flags), "time log_likelihood ess")
    found = json.loads(run("fit", ARRIVALS, f"{SHORT} --check ode --out draws.csv --report fit.html --json"))
    assert found.keys() >= {"r0", "converged", "acceptance", "particles", "seconds", "warnings"}
    assert found["parameters"]["rate"].keys() >= {"mean", "sd", "q0.025", "q0.5", "q0.975", "ess", "rhat"}
    assert found["check"].keys() >= {"verdict", "ess", "shift"}
    assert rows(Path("draws.csv").read_text(), "chain draw rate log_likelihood log_prior")
    best = json.loads(run("fit", ARRIVALS, "--method ode --maximize --json"))
    assert best["parameters"]["rate"]["estimate"] == pytest.approx(10, rel=1e-3) and best["se"] == 0
    flags = "--draw draws.csv --t-end 6 --runs 5 --particles 50 --paths p.csv --differences d.csv --plot f.svg"
    assert rows(run("forecast", ARRIVALS, flags), "scenario time variable mean sd q0.025 q0.5 q0.975")


def test_a_fit_s_checkpoint_prints_its_draws_and_goes_on(tmp_path):
    checkpoint = shutil.copyfile(FOLDER / "checkpoints/fit.checkpoint", tmp_path / "c")
    released = (FOLDER / "expected/draws.csv").read_text()
    assert run("checkpoint", checkpoint) == released
    longer = run("fit", ARRIVALS, f"{SHORT.replace('draws 20', 'draws 30')} --checkpoint {checkpoint} --out -")
    assert len(rows(longer)) == 60 and run("checkpoint", checkpoint) == longer


@pytest.mark.filterwarnings("ignore::epijump.ModelWarning")
def test_the_python_calls():
    model = epijump.load_model(ARRIVALS)
    data = {"day": [1, 3], "seen": [9, 21]}
    value = epijump.likelihood(model, data=data, method="ode").log_likelihood
    assert epijump.LogLikelihood(model, ["rate"], method="ode")([10]) == pytest.approx(value)
    assert epijump.maximize(model, method="ode").estimates["rate"] == pytest.approx(10, rel=1e-3)
    fit = epijump.fit(model, chains=2, draws=20, warmup=40, thin=1, particles=50, seed=1)
    assert fit["rate"].shape == (40,) and list(fit.to_pandas())[:3] == ["chain", "draw", "rate"]
    forecast = epijump.forecast(model, draw=fit, t_end=5, runs=5, seed=1)
    assert forecast.scenarios["stop"].mean("X")[-1] <= forecast.mean("X")[-1]
    assert epijump.scenarios(model, draw="priors", runs=5, seed=1).differences["stop"].mean("X")[-1] < 0
