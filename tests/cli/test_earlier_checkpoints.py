"""Checkpoints of a version whose results for the same job were different."""

import csv
import math
import shutil
import statistics
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[1] / "fixtures/results-1"
HALF_DONE = "run @results-1/villages --runs 300 --by none --quantiles none --paths paths.csv"
# The job of each finished checkpoint, and what has changed for it.
FINISHED = {
    "campaign": ("run @policies/campaign --by none", "the rounding of events"),
    "lagged": ("run @policies/lagged", "the times of events"),
    "beds": ("run @policies/beds --method tau", "conditions on the counts"),
    "alarm": ("run @policies/alarm --method sde", "triggers"),
    "sweep": ("sweep @results-1/villages --vary seeds=0.6,1.3", "initial counts"),
    "unchanged": ("run @policies/beds", None),
}


def test_a_half_done_job_keeps_its_runs_and_gets_independent_ones(epijump, tmp_path):
    shutil.copyfile(FOLDER / "half-done.checkpoint", tmp_path / "c")
    before = epijump("checkpoint c")
    saved = int(before.stderr.split()[1])
    assert 50 < saved < 250
    assert "different options" in epijump(f"{HALF_DONE} --runs 301 --checkpoint c", status=2).stderr
    done = epijump(f"{HALF_DONE} --checkpoint c")
    assert "earlier version" in done.stderr and "initial counts" in done.stderr

    rows = [row for row in csv.DictReader((tmp_path / "paths.csv").open()) if row["time"] == "1"]
    infected, arrivals = ([float(row["value"]) for row in rows if row["variable"] == name] for name in "IX")
    assert infected == [10] * saved + [6] * (300 - saved)
    old, new = arrivals[:saved], arrivals[saved:]
    assert statistics.fmean(old) == pytest.approx(float(before.stdout.splitlines()[-1].split(",")[2]))
    assert abs(statistics.fmean(new) - 50_000) < 4.5 * math.sqrt(50_000 / len(new))
    pairs = min(len(old), len(new))
    assert abs(statistics.correlation(old[:pairs], new[:pairs])) < 4.5 / math.sqrt(pairs)

    again = epijump(f"{HALF_DONE} --checkpoint c")
    assert again.stdout == done.stdout == epijump("checkpoint c").stdout and "earlier version" in again.stderr


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_job_is_kept_with_a_warning_only_where_results_changed(epijump, tmp_path, name):
    job, change = FINISHED[name]
    shutil.copyfile(FOLDER / f"{name}.checkpoint", tmp_path / "old")
    done = epijump(f"{job} --runs 5 --checkpoint old")
    assert done.stdout == (FOLDER / f"{name}.csv").read_text()
    assert change in done.stderr if change else "warning" not in done.stderr
    for _ in range(2):
        assert "earlier version" not in epijump(f"{job} --runs 5 --checkpoint new").stderr
