"""The model files and checkpoints of release 0.1 still open whole."""

import json
import math
import shutil
import statistics

import pytest
from released_0_1 import CATALOG, FOLDER, assert_same_table, column, expected, model, run, table

MODELS = ["inline", "tables", "defaults", "expressions"]
ODE = ["--method", "ode", "--quantiles", "none"]
SAVED_RUNS = 192
ALL_RUNS = 400
RATE = 5000


@pytest.mark.parametrize("name", MODELS)
def test_a_model_gives_the_released_numbers(name):
    assert_same_table(run("run", model(name), *ODE), expected(name), 1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_written_whole(name, tmp_path):
    run("convert", model(name), tmp_path / "copy.toml")
    assert_same_table(run("run", tmp_path / "copy.toml", *ODE), expected(name), 1e-4)


def test_the_run_table_gives_the_defaults(tmp_path):
    meta = tmp_path / "meta.json"
    run("run", model("inline"), "--meta", meta)
    assert json.loads(meta.read_text())["method"] == "ode"
    run("run", model("decay"), "--meta", meta)
    assert json.loads(meta.read_text())["runs"] == 400


@pytest.mark.parametrize("name", CATALOG)
def test_a_catalog_name_still_runs(name):
    assert table(run("run", name, "--t-end", 1, "--by", "none", *ODE), "time variable mean sd")


def copy_of(name, folder):
    return shutil.copyfile(FOLDER / "checkpoints" / f"{name}.checkpoint", folder / "job.checkpoint")


@pytest.mark.parametrize("name", ["finished", "half-done"])
def test_a_checkpoint_prints_the_released_summary(name, tmp_path):
    assert_same_table(run("checkpoint", copy_of(name, tmp_path)), expected(name), 1e-12)


def test_a_finished_job_is_not_run_again(tmp_path):
    # Without a seed, runs that were made afresh could not give these numbers.
    job = ["run", model("regions"), "--method", "tau", "--runs", 40, "--observe", "I,infection"]
    checkpoint = copy_of("finished", tmp_path)
    assert_same_table(run(*job, "--checkpoint", checkpoint), expected("finished"), 1e-12)
    assert_same_table(run(*job, "--checkpoint", checkpoint, "--seed", 12), expected("finished"), 1e-12)


def first_rows(text, count):
    return "\n".join(text.splitlines()[: 1 + count])


def assert_independent(old, new):
    """Each run is a list of Poisson increments. The bounds are six standard errors."""
    assert len({tuple(increments) for increments in old + new}) == len(old) + len(new)
    draws = [draw for increments in new for draw in increments]
    assert abs(statistics.fmean(draws) - RATE) < 6 * math.sqrt(RATE / len(draws))
    assert abs(statistics.variance(draws) / RATE - 1) < 6 * math.sqrt(2 / len(draws))
    # New runs that took up the old runs' streams from the start would follow them in order.
    old_draws = [draw for increments in old for draw in increments]
    assert abs(statistics.correlation(old_draws, draws[: len(old_draws)])) < 6 / math.sqrt(len(old_draws))


@pytest.mark.parametrize("flags", [["--seed", 11, "--threads", 1], ["--threads", 2]])
def test_a_half_done_job_is_completed(flags, tmp_path):
    checkpoint = copy_of("half-done", tmp_path)
    paths = tmp_path / "paths.csv"
    outcomes = tmp_path / "outcomes.csv"
    job = ["run", model("arrivals"), "--runs", ALL_RUNS, "--checkpoint", checkpoint, *flags]
    job += ["--paths", paths, "--outcomes", outcomes]
    summary = run(*job)

    assert_same_table(first_rows(paths.read_text(), 6 * SAVED_RUNS), expected("half-done-paths"), 0)
    assert_same_table(first_rows(outcomes.read_text(), SAVED_RUNS), expected("half-done-outcomes"), 0)

    rows = table(paths.read_text())
    assert column(rows, "run", time="5") == list(range(ALL_RUNS))
    values = column(rows, "value")
    increments = [[values[6 * k + t + 1] - values[6 * k + t] for t in range(5)] for k in range(ALL_RUNS)]
    assert_independent(increments[:SAVED_RUNS], increments[SAVED_RUNS:])

    last = column(rows, "value", time="5")
    assert column(table(outcomes.read_text()), "peak") == last
    end = table(summary)[-1]
    assert float(end["mean"]) == pytest.approx(statistics.fmean(last), rel=1e-9)
    assert float(end["sd"]) == pytest.approx(statistics.stdev(last), rel=1e-9)
    assert float(end["q0.5"]) == pytest.approx(statistics.median(last), rel=1e-9)

    assert_same_table(run("checkpoint", checkpoint), summary, 1e-12)
    assert_same_table(run(*job), summary, 1e-12)
