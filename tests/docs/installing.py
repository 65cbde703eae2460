"""Runs the manual's console blocks in a clone of the last commit. Only `./dev packages` runs this, since they compile.

Each block gets an empty Python environment and R library. What it installs must give the numbers of the build tree.
"""

import os
import subprocess
import sys

import pytest
from pages import PAGES, ROOT, blocks

# That one is the test suite itself.
LEFT_OUT = "./dev test"

PYTHON_JOB = "import epijump; print(epijump.simulate(epijump.load_model('eyam'), seed=1).to_csv(), end='')"
R_JOB = """
library(epijump)
save_model(load_model("eyam"), "eyam.xml")
stopifnot(length(load_model("eyam.xml")$compartments) == 3)
cat(sprintf("%.17g", simulate(load_model("eyam"), seed = 1)$mean))
"""


def scripts():
    """One that chooses conda comes last, since the clone then keeps to it."""
    found = [code for page in PAGES for kind, code in blocks(page) if kind == "console"]
    commands = [[line.removeprefix("$ ") for line in code.splitlines() if LEFT_OUT not in line] for code in found]
    return sorted(map("\n".join, commands), key=lambda script: "EPIJUMP_CONDA=1" in script)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
    return folder


@pytest.mark.parametrize("script", scripts(), ids=lambda script: script.splitlines()[0].split("#")[0].strip())
def test_block(script, clone, run, program, tmp_path, monkeypatch):
    run(sys.executable, "-m", "venv", "venv")
    (tmp_path / "library").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "venv/bin"), prepend=os.pathsep)
    monkeypatch.setenv("R_LIBS", str(tmp_path / "library"))
    # An old pip takes no address without a host.
    monkeypatch.setenv("URL", f"file://localhost{ROOT}")
    run("bash", "-euc", 'cd "$0"\n' + script.replace("~/", f"{tmp_path}/"), clone)

    expected = run(program, "run", "eyam", "--seed", 1)
    prefixes = {"pip install": tmp_path / "venv", "create": clone / "env", "--install": tmp_path / ".local"}
    prefixes |= {"./dev build": clone / "build", "./dev demo": clone / "build"}
    for prefix in (prefix for words, prefix in prefixes.items() if words in script):
        assert run(prefix / "bin/epijump", "run", "eyam", "--seed", 1) == expected
        if (prefix / "bin/python").exists():
            assert run(prefix / "bin/python", "-I", "-c", PYTHON_JOB) == expected
    if "R CMD INSTALL" in script or "install_git" in script:
        assert (tmp_path / "library/epijump").is_dir()
        means = [float(row.split(",")[2]) for row in expected.splitlines()[1:]]
        assert list(map(float, run("Rscript", "-e", R_JOB).split())) == means
