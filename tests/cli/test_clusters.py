"""Checkpoints and ranks. Whatever happens on the way, the bytes are those of one unbroken process."""

import json
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

JOB = "run @sir --runs 30000 --every 20 --seed 9 --quiet"
FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"


def saved_runs(epijump):
    done = subprocess.run(epijump.command("checkpoint c"), cwd=epijump.folder, capture_output=True, text=True)
    return int(done.stderr.split()[1]) if done.returncode == 0 else 0


def wait_for_a_save(epijump, job):
    while saved_runs(epijump) == 0:
        assert job.poll() is None
        time.sleep(0.02)


def test_a_job_survives_kills_at_random_moments(epijump, tmp_path):
    expected = epijump(JOB + " --outcomes expected").stdout
    moments, saved = random.Random(1), [0]
    for threads in (1, 2, 3, 1, 2):
        job = epijump.start(f"{JOB} --checkpoint c --outcomes found --threads {threads}")
        if saved[-1] == 0:
            wait_for_a_save(epijump, job)
        time.sleep(moments.uniform(0, 0.4))
        job.kill(), job.communicate()
        saved.append(saved_runs(epijump))
    assert saved == sorted(saved) and 0 < saved[1] < 30000
    assert epijump(JOB + " --checkpoint c --outcomes found").stdout == expected
    assert (tmp_path / "found").read_bytes() == (tmp_path / "expected").read_bytes()
    assert epijump("checkpoint c").stdout == expected


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_finished_runs(epijump, number):
    job = epijump.start(JOB + "  --runs 3000000 --checkpoint c")
    wait_for_a_save(epijump, job)
    assert "another job" in epijump(JOB + " --runs 3000000 --checkpoint c", status=2).stderr
    job.send_signal(number)
    assert job.wait(30) == 128 + number
    first = epijump(f"{JOB} --runs {saved_runs(epijump)}").stdout.splitlines()
    for found, expected in zip(epijump("checkpoint c").stdout.splitlines()[1:], first[1:], strict=True):
        assert [float(x) for x in found.split(",")[2:]] == pytest.approx([float(x) for x in expected.split(",")[2:]])


def test_a_full_disk_stops_the_job_and_spoils_nothing(epijump):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))

    assert "cannot write the checkpoint" in epijump(JOB + " --checkpoint c", status=1, preexec_fn=small_disk).stderr
    assert epijump(JOB + " --checkpoint c").stdout == epijump(JOB).stdout


def test_a_checkpoint_of_format_1_still_opens(epijump):
    found = epijump(f"checkpoint {FIXTURES / 'format-1.checkpoint'}").stdout
    assert found == (FIXTURES / "format-1.csv").read_text()


@pytest.mark.parametrize(
    "line",
    [
        "run @sir-small --runs 5000 --paths paths --outcomes outcomes",
        "run @lockdown --method hybrid --runs 7 --t-end 100",
        "run @three-regions --method sde --runs 2 --by none",
        "run @sir --method ode",
        "sweep @sir-small --vary beta=0.1:0.5:5 --runs 300",
    ],
)
def test_ranks_give_the_bytes_of_one_process(epijump, tmp_path, ranks, line):
    expected = epijump(line + " --seed 4").stdout
    files = {name: (tmp_path / name).read_bytes() for name in epijump.files()}
    assert epijump(line + " --seed 4 --threads 2", before=ranks(3)).stdout == expected
    assert {name: (tmp_path / name).read_bytes() for name in epijump.files()} == files


def test_ranks_resume_what_one_process_began(epijump, ranks):
    job = epijump.start(JOB + " --checkpoint c --threads 1")
    wait_for_a_save(epijump, job)
    job.kill(), job.communicate()
    assert epijump(JOB + " --checkpoint c", before=ranks(3)).stdout == epijump(JOB).stdout


def test_a_failing_rank_ends_the_job_with_its_message(epijump, tmp_path, ranks):
    (tmp_path / "m.toml").write_text('[compartments]\nX = 0\n[transitions]\nin = "-> X : if(X > 0, -1, 0.7)"\n')
    line = "run m.toml --t-end 1 --seed 1 --quiet --first-run "
    fails = [
        subprocess.run(epijump.command(f"{line}{k} --runs 1"), cwd=tmp_path, capture_output=True) for k in range(20)
    ]
    # Two runs, of which only the second fails; that one falls to rank 1.
    first = next(k for k in range(19) if fails[k].returncode == 0 and fails[k + 1].returncode == 1)
    error = epijump(f"{line}{first} --runs 2", status=1, before=ranks(2)).stderr
    assert "transition 'in' is negative" in error and "rank 1" in error


def test_compare_under_ranks_differs_only_in_its_timings(epijump, ranks):
    line = "compare @sir-small --methods ssa,sde --reference ssa --runs 2000 --seed 4 --budget 1000 --json"
    alone, shared = (json.loads(epijump(line, before=before).stdout)["methods"] for before in ((), ranks(3)))
    for method in ("ssa", "sde"):
        assert {**alone[method], "seconds": 0} == {**shared[method], "seconds": 0}
