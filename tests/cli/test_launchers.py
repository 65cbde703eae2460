"""What the program makes of its surroundings: launchers, and limits on memory."""

import os
import shutil
import subprocess

import pytest

JOB = "run sir --runs 3 --seed 1 --every 50"
SRUN = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_NTASKS": "4", "SLURM_PROCID": "1"}
LAUNCHERS = [{"OMPI_COMM_WORLD_SIZE": "4"}, {"PMI_SIZE": "4"}, {**SRUN, "PMIX_RANK": "1"}]


@pytest.fixture
def without_mpi(epijump, tmp_path_factory):
    """The program in a folder without epijump-mpi."""
    epijump.path = shutil.copy(epijump.path, tmp_path_factory.mktemp("bin"))
    return epijump


def test_without_mpi_only_a_job_to_share_is_refused(without_mpi):
    alone = without_mpi(JOB).stdout
    for variables in LAUNCHERS:
        env = {**os.environ, **variables}
        for line in ("--version", "run --help", "models"):
            assert without_mpi(line, env=env).stdout == without_mpi(line).stdout
        error = without_mpi(JOB, status=2, env=env).stderr
        assert "no MPI" in error and "EPIJUMP_MPI=0" in error
        assert without_mpi(JOB, env={**env, "EPIJUMP_MPI": "0"}).stdout == alone
    assert "0 or 1" in without_mpi(JOB, status=2, env={**os.environ, "EPIJUMP_MPI": "maybe"}).stderr


def test_help_never_waits_for_other_ranks(epijump):
    assert epijump("--version", env={**os.environ, **LAUNCHERS[0]}).stdout.startswith("epijump ")


def test_srun_without_pmi_is_refused(epijump):
    assert "--mpi=pmix" in epijump(JOB + " --out out", status=2, env={**os.environ, **SRUN}).stderr
    assert epijump.files() == []


@pytest.mark.parametrize(
    "variables",
    [
        {"SLURM_NTASKS": "4", "SLURM_PROCID": "0"},
        {"SLURM_STEP_NUM_TASKS": "1", "PMIX_RANK": "0"},
        {**SRUN, "SLURM_PTY_PORT": "1"},
        {**SRUN, "EPIJUMP_MPI": "0"},
    ],
    ids=["batch script", "one task", "interactive shell", "declined"],
)
def test_a_lone_process_in_an_allocation_runs(epijump, variables):
    assert epijump(JOB, env={**os.environ, **variables}).stdout == epijump(JOB).stdout


def test_ranks_with_arguments_of_their_own(epijump, tmp_path, ranks):
    own = ["sh", "-c", 'exec "$@" --out $OMPI_COMM_WORLD_RANK.csv', "sh"]
    assert "rank 1 has other arguments" in epijump(JOB, status=2, before=[*ranks(2), *own]).stderr
    assert epijump.files() == []
    epijump(JOB, before=[*ranks(2), "env", "EPIJUMP_MPI=0", *own])
    assert (tmp_path / "0.csv").read_text() == (tmp_path / "1.csv").read_text() == epijump(JOB).stdout


def test_ranks_that_mpi_does_not_find_are_refused(epijump, ranks):
    assert "finds no others" in epijump(JOB, status=2, before=[*ranks(1), "env", "OMPI_COMM_WORLD_SIZE=4"]).stderr


def test_an_mpi_without_threads_is_refused(epijump, tmp_path, ranks):
    (tmp_path / "single.c").write_text(
        "#include <mpi.h>\n"
        "int MPI_Init_thread(int* argc, char*** argv, int wanted, int* granted) {\n"
        "  return PMPI_Init_thread(argc, argv, MPI_THREAD_SINGLE, granted);\n"
        "}\n"
    )
    subprocess.run(["mpicc", "-shared", "-fPIC", "single.c", "-o", "single.so"], cwd=tmp_path, check=True)
    preload = ["env", f"LD_PRELOAD={tmp_path}/single.so", "ASAN_OPTIONS=verify_asan_link_order=0:detect_leaks=0"]
    assert "does not allow threads" in epijump(JOB, status=2, before=[*ranks(2), *preload]).stderr


@pytest.mark.parametrize(
    ("membership", "mount", "file"),
    [
        ("0::/job/step", "cgroup2 cgroup2 rw", "memory.max"),
        ("4:memory:/job/step", "cgroup cgroup rw,memory", "memory.limit_in_bytes"),
    ],
)
def test_the_memory_limit_of_a_batch_job_is_seen(epijump, tmp_path, membership, mount, file):
    """In a mount namespace of its own, the program is shown a made-up tree of control groups."""
    (tmp_path / "groups/job/step").mkdir(parents=True)
    (tmp_path / "groups/job" / file).write_text("50000000\n")
    (tmp_path / "cgroup").write_text(membership + "\n")
    (tmp_path / "mountinfo").write_text(f"30 20 0:30 / {tmp_path}/groups rw shared:4 - {mount}\n")
    script = 'for f in cgroup mountinfo; do mount --bind $f /proc/$$/$f || exit; done; exec "$@"'
    inside = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    if not shutil.which("unshare") or subprocess.run([*inside, "true"], cwd=tmp_path).returncode != 0:
        pytest.skip("needs a mount namespace")
    assert "0.05 GB are available" in epijump("run sir --method ode --every 0.0002", status=2, before=inside).stderr
