import csv
import io
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


class Program:
    """The program under test, run in a scratch folder."""

    path = os.environ.get("EPIJUMP_PROGRAM", str(ROOT / "build/bin/epijump"))

    def __init__(self, folder):
        self.folder = folder

    def command(self, line):
        """Splits the line; a word like @sir stands for that model of tests/fixtures."""
        fixture = ROOT / "tests/fixtures"
        return [self.path, *(str(fixture / f"{w[1:]}.toml") if w[0] == "@" else w for w in line.split())]

    def __call__(self, line, status=0, before=(), **options):
        command = [*before, *self.command(line)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=300, **options)
        assert done.returncode == status, done.stderr
        return done

    def start(self, line, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
        return subprocess.Popen(self.command(line), cwd=self.folder, **options)

    def rows(self, line):
        return list(csv.DictReader(io.StringIO(self(line).stdout)))

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())


@pytest.fixture
def epijump(tmp_path):
    return Program(tmp_path)


@pytest.fixture
def reads_sbml(epijump):
    epijump("convert sir probe.xml")
    if subprocess.run(epijump.command("show probe.xml"), cwd=epijump.folder, capture_output=True).returncode != 0:
        pytest.skip("built without libSBML")
