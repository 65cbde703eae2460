"""The R package, compiled with the library from its sources. `./dev packages` makes the tarball and runs this."""

import pytest

JOB = """
library(epijump, lib.loc = "library")
save_model(load_model("eyam"), "eyam.xml")
stopifnot(length(load_model("eyam.xml")$compartments) == 3)
cat(sprintf("%.17g", simulate(load_model("eyam"), 200, seed = 1)$mean))
"""


@pytest.fixture
def tarball(root):
    (tarball,) = root.glob("dist/epijump_*.tar.gz")
    return tarball


@pytest.fixture
def check_installed(run, program, tmp_path):
    (tmp_path / "library").mkdir()

    def check():
        rows = run(program, "run", "eyam", "--runs", 200, "--seed", 1).splitlines()[1:]
        assert list(map(float, run("Rscript", "-e", JOB).split())) == [float(row.split(",")[2]) for row in rows]

    return check


def test_the_tarball_installs_and_passes_the_check(run, tarball, tmp_path, check_installed):
    # The PDF manual would need LaTeX. The check installs the tarball in the library that it is given.
    printed = run("R", "CMD", "check", "--no-manual", "--library=library", tarball)
    (status,) = [line for line in printed.splitlines() if line.startswith("Status:")]
    assert "ERROR" not in status and "WARNING" not in status, printed
    assert (tmp_path / "library/epijump/doc/epijump.html").exists()
    check_installed()


def test_install_from_git(run, root, check_installed):
    install = f'remotes::install_git("{root.as_uri()}", subdir = "r", lib = "library", upgrade = "never")'
    run("Rscript", "-e", install)
    check_installed()
