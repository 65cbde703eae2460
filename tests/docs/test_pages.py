"""Runs the fenced blocks of README.md and docs/*.md, each page in order in a scratch folder of its own.

sh      is run by bash, with epijump on the PATH
python  is run; a page's blocks share their variables
cpp     must be an excerpt of a program in examples/, which is compiled and run
any block whose first line is a comment with only a file name, such as "# sir.toml", is written to that file
toml    without a name is checked as TOML
A page whose commands mention EPIJUMP_DATA is skipped without that folder.
Others, such as console and text, are only read by people.
"""

import os
import re
from pathlib import Path

import pytest

tomllib = pytest.importorskip("tomllib")

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def blocks(page):
    return [(kind, re.sub(f"(?m)^{indent}", "", code)) for indent, kind, code in BLOCK.findall(page.read_text())]


def squeezed(code):
    return "".join(code.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_runs(page, run, program, tmp_path, monkeypatch, request):
    if "$EPIJUMP_DATA" in page.read_text():
        request.getfixturevalue("public_data")
    monkeypatch.chdir(tmp_path)
    variables = {}
    for kind, code in blocks(page):
        if name := re.match(r"# ([\w-]+\.\w+)\n", code):
            Path(name[1]).write_text(code if kind in ("toml", "sh", "python") else code[name.end() :])
        elif kind == "toml":
            tomllib.loads(code)
        elif kind == "sh":
            run("bash", "-euc", code, PATH=f"{program.parent}{os.pathsep}{os.environ['PATH']}")
        elif kind == "python":
            exec(compile(code, str(page), "exec"), variables)
        elif kind == "cpp":
            assert any(squeezed(code) in squeezed(file.read_text()) for file in ROOT.glob("examples/*.cpp")), code


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    for target in re.findall(r"\]\((?!\w+:)([^)#]+)", prose):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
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
