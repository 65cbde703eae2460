"""The ways to install that compile everything again, from the last commit. Only `./dev packages` runs them."""

import os
import shutil
import sys

JOB = "import epijump; print(epijump.simulate(epijump.load_model('eyam'), seed=1).to_csv(), end='')"


def test_pip_install_from_git(run, root, commit, program, tmp_path, check_program):
    run(sys.executable, "-m", "venv", "venv")
    # It builds with the paths of ./dev, so that ccache can share work.
    settings = {"TMPDIR": str(tmp_path), "CCACHE_BASEDIR": str(tmp_path), "SKBUILD_BUILD_DIR": "build"}
    settings |= {"CXX": os.environ.get("CXX", "c++"), "CMAKE_ARGS": "-DEPIJUMP_WERROR=ON"}
    run(tmp_path / "venv/bin/pip", "install", f"git+{root.as_uri()}@{commit}", **settings)
    check_program(tmp_path / "venv/bin/epijump")
    assert run(tmp_path / "venv/bin/python", "-I", "-c", JOB) == run(program, "run", "eyam", "--seed", 1)


def test_fetch_content(root, commit, tmp_path, check_library):
    source = shutil.copytree(root / "examples", tmp_path / "examples")
    check_library(source, f"-DEPIJUMP_GIT_URL={root.as_uri()}", f"-DEPIJUMP_GIT_TAG={commit}")
