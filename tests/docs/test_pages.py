"""Runs the fenced blocks of the manual, each page in order in a scratch folder of its own.

sh       is run by bash, with epijump on the PATH
python   is run; a page's blocks share their variables
r        is run; a page's blocks are one script, after the others
cpp      must be an excerpt of a program in examples/, which is compiled and run; so must cmake
toml     is written to the file that a first line such as "# sir.toml" names, or else checked as TOML
console  installs or builds, and is left to installing.py
text     is only read by people
A page whose commands mention EPIJUMP_DATA is skipped without that folder.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from pages import PAGES, ROOT, blocks, prose

tomllib = pytest.importorskip("tomllib")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def squeezed(code):
    return "".join(code.split())


def is_excerpt(code, pattern):
    return any(squeezed(code) in squeezed(file.read_text()) for file in ROOT.glob(pattern))


@pytest.fixture
def launchers(ranks, tmp_path):
    """A folder with stand-ins for Slurm's commands, and an mpirun that keeps to this machine."""
    folder = shutil.copytree(ROOT / "tests/docs/slurm", tmp_path / "launchers")
    mpirun, *flags = ranks(2)[:-2]
    (folder / "mpirun").write_text(f'#!/bin/sh\nexec {shlex.join([shutil.which(mpirun), *flags])} "$@"\n')
    (folder / "mpirun").chmod(0o755)
    return folder


@each_page
def test_code_runs(page, run, program, tmp_path, monkeypatch, request):
    if "$EPIJUMP_DATA" in page.read_text():
        request.getfixturevalue("public_data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(program.parent), prepend=os.pathsep)
    if any(kind == "sh" and "mpirun" in code for kind, code in blocks(page)):
        monkeypatch.setenv("PATH", str(request.getfixturevalue("launchers")), prepend=os.pathsep)
    variables = {"__name__": "__main__"}
    for kind, code in blocks(page):
        if name := re.match(r"# ([\w-]+\.toml)\n", code):
            Path(name[1]).write_text(code)
        elif kind == "toml":
            tomllib.loads(code)
        elif kind == "sh":
            run("bash", "-euc", code)
        elif kind == "python":
            exec(compile(code, str(page), "exec"), variables)
        elif kind == "cpp":
            assert is_excerpt(code, "examples/*.cpp"), code
        elif kind == "cmake":
            assert is_excerpt(code, "examples/CMakeLists.txt"), code
        else:
            assert kind in ("r", "console", "text"), code
    if script := "".join(code for kind, code in blocks(page) if kind == "r"):
        assert "Warning" not in request.getfixturevalue("rscript")(script)
    for picture in re.findall(r"!\[.*\]\((.*)\)", prose(page)):
        assert (tmp_path / Path(picture).name).exists(), "a picture is one that the page's commands make"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)", re.sub(r"`[^`\n]*`", "", prose(page))):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert [page.name for page in others if f"({page.relative_to(ROOT)})" not in readme.read_text()] == []


@each_page
def test_page_starts_with_a_title(page):
    """clang-format, given a page by mistake, takes the title for a directive and removes its space."""
    assert re.match(r"# \S", page.read_text())


def test_every_command_has_an_example_that_runs(run, program):
    commands = re.findall(r"^  (\w+) ", run(program, "--help").lower().split("subcommands:")[1], re.MULTILINE)
    assert {"run", "compare", "analyze", "sweep", "routh", "show", "models", "convert"} <= set(commands)
    run(program, "run", "eyam", "--checkpoint", "job.checkpoint")
    for command in commands:
        (example,) = re.findall(rf"Example:\s+(epijump {command}.*)", run(program, command, "--help"))
        run("bash", "-euc", example, PATH=f"{program.parent}{os.pathsep}{os.environ['PATH']}")
