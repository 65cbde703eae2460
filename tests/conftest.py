import os
import shutil
import subprocess
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def program(root):
    return Path(os.environ.get("EPIJUMP_PROGRAM", root / "build/bin/epijump"))


@pytest.fixture
def run(tmp_path):
    """Runs a command in a scratch folder, checks its exit status, and returns all that it printed."""

    def run(*command, status=0, **environment):
        options = {"cwd": tmp_path, "env": {**os.environ, **environment}, "capture_output": True, "text": True}
        done = subprocess.run([str(word) for word in command], stdin=subprocess.DEVNULL, **options)
        assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout + done.stderr

    return run


@pytest.fixture
def ranks(program):
    if not shutil.which("mpirun") or not program.with_name("epijump-mpi").exists():
        pytest.skip("built without MPI")
    flags = ["--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader"]
    # Open MPI 5 refuses to start if it is confined to the loopback interface.
    if "(Open MPI) 4." in subprocess.run(["mpirun", "--version"], capture_output=True, text=True).stdout:
        flags += ["--mca", "oob_tcp_if_include", "lo"]
    return lambda count: ["mpirun", *flags, "-n", str(count)]


@pytest.fixture
def public_data():
    folder = os.environ.get("EPIJUMP_DATA", "")
    if not os.path.isdir(folder):
        pytest.skip("needs the public data; set EPIJUMP_DATA to its folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def r_library(program):
    library = program.parents[1] / "r/library"
    if not (library / "epijump").is_dir():
        pytest.skip("needs the R package, which is built with -DEPIJUMP_R=ON")
    return library


@pytest.fixture
def rscript(run, r_library, tmp_path):
    """Runs R code with the package attached, and returns all that it printed."""

    def rscript(code):
        (tmp_path / "script.R").write_text(f"library(epijump)\n{code}\n")
        return run("Rscript", "script.R", R_LIBS=str(r_library))

    return rscript
