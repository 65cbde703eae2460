"""Checks that compile the library again. Only `./dev packages` runs them, after it has made R's tarball."""

import shutil


def test_fetch_content(run, root, tmp_path, check_library):
    commit = run("git", "-C", root, "rev-parse", "HEAD").strip()
    source = shutil.copytree(root / "examples", tmp_path / "examples")
    check_library(source, f"-DEPIJUMP_GIT_URL={root.as_uri()}", f"-DEPIJUMP_GIT_TAG={commit}")


def test_r_cmd_check(run, root, tmp_path):
    (tarball,) = root.glob("dist/epijump_*.tar.gz")
    # The PDF manual would need LaTeX.
    printed = run("R", "CMD", "check", "--no-manual", tarball)
    (status,) = [line for line in printed.splitlines() if line.startswith("Status:")]
    assert "ERROR" not in status and "WARNING" not in status, printed
    assert (tmp_path / "epijump.Rcheck/epijump/doc/epijump.html").exists()
