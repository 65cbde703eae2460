"""Outputs, `convert` and checkpoints share one writer, which respects what it finds at a name."""

import os
import re
import resource
import shutil
import signal
import subprocess
import time

import pytest

# Each writes the file m.toml.
WRITERS = ["run sir --runs 2 --seed 1 --out m.toml", "show sir --out m.toml", "convert sir m.toml"]
NEW_CHECKPOINT = "run sir --runs 2 --seed 1 --checkpoint m.toml"
SMALL = "run sir --runs 3 --seed 1 --every 50"
ENDLESS = "run @vilar --runs 1000000 --threads 1 --seed 1 --quiet"


def shell(script):
    """A prefix that runs the script, in which "$@" is the command."""
    return ["bash", "-c", script, "bash"]


def wait_for_a_draft(epijump, job):
    while not any(name.endswith(".part") for name in epijump.files()):
        assert job.poll() is None
        time.sleep(0.01)


@pytest.fixture
def traced(tmp_path_factory):
    """A prefix that runs the command under strace with these flags, and the log that it writes."""
    log = tmp_path_factory.mktemp("trace") / "log"
    if not shutil.which("strace") or subprocess.run(["strace", "-o", log, "true"]).returncode != 0:
        pytest.skip("needs strace")
    # The leak checker of a sanitized build cannot run under a tracer.
    return lambda *flags: ["env", "ASAN_OPTIONS=detect_leaks=0", "strace", "-o", str(log), *flags], log


@pytest.mark.parametrize("name", ["/dev/fd/3", "link"])
def test_a_descriptor_is_written_where_it_stands(epijump, tmp_path, name):
    (tmp_path / "link").symlink_to("/dev/fd/3")
    (tmp_path / "log").write_text("old\n")
    summary = epijump(SMALL).stdout
    epijump(f"{SMALL} --out {name}", before=shell('"$@" 3>>log'))
    assert (tmp_path / "log").read_text() == "old\n" + summary
    epijump(f"{SMALL} --out {name}", before=shell('{ echo first >&3; "$@"; echo last >&3; } 3>log'))
    assert (tmp_path / "log").read_text() == "first\n" + summary + "last\n"


def test_a_descriptor_that_was_not_given_for_writing_is_refused(epijump, tmp_path):
    assert "/dev/fd/3" in epijump(f"{SMALL} --meta m --out /dev/fd/3", status=2).stderr
    (tmp_path / "input").write_text("old")
    epijump(f"{SMALL} --out /dev/fd/3", status=2, before=shell('"$@" 3<input'))
    assert epijump.files() == ["input"] and (tmp_path / "input").read_text() == "old"


def test_a_named_pipe_stays_a_pipe(epijump, tmp_path):
    os.mkfifo(tmp_path / "m.toml")
    job = epijump.start("convert sir m.toml")
    assert "[transitions]" in (tmp_path / "m.toml").read_text()
    assert job.wait(30) == 0 and (tmp_path / "m.toml").is_fifo()


@pytest.mark.parametrize("line", WRITERS)
def test_a_read_only_file_is_refused(epijump, tmp_path, line):
    (tmp_path / "m.toml").write_text("old")
    (tmp_path / "m.toml").chmod(0o444)
    assert "read-only" in epijump(line, status=2).stderr
    assert epijump.files() == ["m.toml"] and (tmp_path / "m.toml").read_text() == "old"


@pytest.mark.parametrize("line", [*WRITERS, NEW_CHECKPOINT])
def test_links_lead_to_the_file_even_before_it_exists(epijump, tmp_path, line):
    (tmp_path / "far").mkdir()
    (tmp_path / "m.toml").symlink_to("far/next")
    (tmp_path / "far/next").symlink_to("real")
    epijump(line, umask=0o027)
    real = tmp_path / "far/real"
    assert real.stat().st_size > 100 and real.stat().st_mode & 0o777 == 0o640
    real.chmod(0o600)
    epijump(line)
    assert real.stat().st_mode & 0o777 == 0o600
    assert (tmp_path / "m.toml").is_symlink() and sorted(os.listdir(tmp_path / "far")) == ["next", "real"]


@pytest.mark.parametrize("line", [*WRITERS, NEW_CHECKPOINT])
def test_a_loop_of_links_or_a_folder_is_refused(epijump, tmp_path, line):
    (tmp_path / "m.toml").symlink_to("m.toml")
    assert "m.toml" in epijump(line, status=2).stderr
    (tmp_path / "m.toml").unlink()
    (tmp_path / "m.toml").mkdir()
    assert "m.toml" in epijump(line, status=2).stderr
    assert epijump.files() == ["m.toml"]


def test_convert_on_a_full_disk_leaves_the_old_file(epijump, tmp_path):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    (tmp_path / "m.toml").write_text("old")
    assert "cannot write" in epijump("convert sir m.toml", status=2, preexec_fn=small_disk).stderr
    assert epijump.files() == ["m.toml"] and (tmp_path / "m.toml").read_text() == "old"


@pytest.mark.parametrize("line", [*WRITERS, NEW_CHECKPOINT])
def test_a_file_is_on_the_disk_before_it_gets_its_name(epijump, traced, line):
    strace, log = traced
    epijump(line, before=strace("-y", "-e", "trace=fsync,/^rename,/^link"))
    assert re.match(r"fsync\(.*\.part>.*\n(rename|link).*m\.toml.*\nfsync", log.read_text())


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGUSR1, signal.SIGXCPU])
def test_a_signal_leaves_no_draft(epijump, number):
    job = epijump.start(ENDLESS + " --out out", preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    wait_for_a_draft(epijump, job)
    job.send_signal(number)
    assert job.wait(30) == 128 + number and epijump.files() == []


def test_nohup_is_respected(epijump):
    job = epijump.start(ENDLESS + " --out out", preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    wait_for_a_draft(epijump, job)
    job.send_signal(signal.SIGHUP)
    with pytest.raises(subprocess.TimeoutExpired):
        job.wait(1)
    job.terminate()
    assert job.wait(30) == 128 + signal.SIGTERM


def test_a_closed_pipe_ends_the_job_quietly(epijump):
    head = shell('set -o pipefail; "$@" | head -n 1')
    done = epijump("run sir --runs 1000000 --seed 1 --paths - --out out", status=141, before=head)
    assert done.stderr == "" and epijump.files() == []
    # Here the work is already done.
    done = epijump("run sir --method ode --every 0.01 --meta meta", status=141, before=head)
    assert done.stderr == "" and epijump.files() == ["meta"]


def test_outputs_that_share_a_stream_follow_each_other_or_are_refused(epijump, tmp_path):
    line = "run sir --runs 20 --seed 1"
    summary = epijump(line + " --paths p").stdout
    assert epijump(line + " --paths /dev/fd/1").stdout == (tmp_path / "p").read_text() + summary
    for name in ("-", "/dev/stdout", "/dev/fd/1"):
        done = epijump(f"{line} --paths - --outcomes {name}", status=2)
        assert "mixed" in done.stderr and done.stdout == ""
    assert epijump(line + " --paths /dev/null --outcomes /dev/null").stdout == summary
    assert "same file" in epijump(line + " --paths p", status=2, before=shell('"$@" > p')).stderr


@pytest.mark.parametrize("fault", ["delay_enter=1s", "delay_enter=1s:error=EPERM"])
def test_of_two_jobs_that_create_one_checkpoint_only_one_runs(epijump, traced, fault):
    """The first is held just before its file gets the name. EPERM stands for a file system without hard links."""
    strace, _ = traced
    line = ENDLESS + " --checkpoint c"
    held = [*strace("-e", f"inject=/^link:{fault}", "-e", "inject=/^rename:delay_enter=1s"), *epijump.command(line)]
    first = subprocess.Popen(held, cwd=epijump.folder, stderr=subprocess.PIPE, text=True, start_new_session=True)
    wait_for_a_draft(epijump, first)
    jobs = [first, epijump.start(line, start_new_session=True)]
    deadline = time.monotonic() + 30
    while all(job.poll() is None for job in jobs) and time.monotonic() < deadline:
        time.sleep(0.02)
    refused = [job for job in jobs if job.poll() is not None]
    for job in set(jobs) - set(refused):
        os.killpg(job.pid, signal.SIGKILL)
        job.wait()
    assert len(refused) == 1 and "another job" in refused[0].stderr.read()


def test_a_checkpoint_needs_no_hard_links(epijump, traced):
    strace, _ = traced
    summary = epijump(SMALL + " --checkpoint c", before=strace("-e", "inject=/^link:error=EPERM")).stdout
    assert epijump("checkpoint c").stdout == summary and epijump.files() == ["c"]
