"""The files that describe the packages agree with the program."""

import re

import pytest


@pytest.mark.parametrize("file", ["CITATION.cff", "packaging/conda/recipe.yaml", "r/DESCRIPTION"])
def test_version(file, run, root, program):
    (version,) = re.findall(r"^ *[Vv]ersion: (\S+)$", (root / file).read_text(), re.MULTILINE)
    assert version in run(program, "--version").split()
