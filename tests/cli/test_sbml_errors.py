"""A bad SBML file gets a message, never a crash. Only the whole program shows a clash of names between layers."""

import subprocess

import pytest

# For each file of tests/fixtures/bad_sbml, the line and the name that the message must give.
FAULTS = {"duplicate-id.xml": (8, "X"), "no-kinetic-law.xml": (9, "r"), "unknown-rule-target.xml": (9, "Y")}


@pytest.mark.smoke
@pytest.mark.parametrize("command", ["run bad.xml --t-end 1", "convert bad.xml bad.toml"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_with_its_line(epijump, root, fault, command):
    line, name = FAULTS[fault]
    (epijump.folder / "bad.xml").write_text((root / "tests/fixtures/bad_sbml" / fault).read_text())
    done = epijump(command, status=2)
    assert f"'{name}'" in done.stderr
    assert f"bad.xml:{line}:" in done.stderr
    assert (done.stdout, epijump.files()) == ("", ["bad.xml"])


def test_no_public_sbml_file_ends_the_program_by_a_signal(epijump, public_data):
    files = sorted(public_data.rglob("*.xml"))
    assert files
    crashes = {}
    for file in files:
        # An instant is enough to read, prepare and start any model; how well it runs is for the suites' own tests.
        command = [epijump.path, "run", file, "--method", "ode", "--t-end", "1e-12", "--threads", "1"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        if done.returncode not in (0, 1, 2) or (done.returncode != 0 and not done.stderr):
            crashes[file.name] = done.returncode
    assert crashes == {}
