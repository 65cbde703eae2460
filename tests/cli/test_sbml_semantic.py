"""Cases of the SBML semantic test suite against their published results, and published files that are hard to read."""

import os
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

DATA = Path(os.environ.get("EPIJUMP_DATA", "absent")).resolve()
CASES = sorted(DATA.glob("sbml-semantic/*.xml"))
pytestmark = [
    pytest.mark.skipif(not CASES, reason="EPIJUMP_DATA names no folder with the suite"),
    pytest.mark.usefixtures("reads_sbml"),
]

# What marks a feature that is refused, and its name in the message.
REFUSED = {
    "<algebraicRule": "an algebraic rule",
    'fast="true"': "the fast reaction",
    "symbols/delay": "the function 'delay'",
    "comp:required": "package 'comp'",
}


def settings_of(case):
    """Each key with its list of values."""
    lines = case.with_name(f"{case.name[:5]}-settings.txt").read_text().splitlines()
    pairs = (line.split(":") for line in lines if line.strip())
    return {key: values.replace(",", " ").split() for key, values in pairs}


def simulated(epijump, model, case, settings):
    """The case's variables over time, as amounts or concentrations as its settings ask."""
    tree = ElementTree.parse(case)
    places = {species.get("id"): species.get("compartment") for species in tree.findall(".//{*}species")}
    sizes = {places[name] for name in settings["concentration"] if name in places}
    # A compartment of constant size 1 is not part of the model.
    kept = set(re.findall(r"^(\w+) =", (epijump.folder / "case.toml").read_text(), re.MULTILINE))
    left_out = {place.get("id") for place in tree.findall(".//{*}compartment")} - kept
    names = sorted((sizes | set(settings["variables"])) - left_out)
    duration, steps = float(settings["duration"][0]), int(settings["steps"][0])
    flags = f"--method ode --t-end {duration} --every {duration / steps:.15g} --observe {','.join(names)}"
    rows = epijump.rows(f"run {model} {flags}")
    found = {name: np.array([float(row["mean"]) for row in rows if row["variable"] == name]) for name in names}
    found |= {name: np.ones(steps + 1) for name in left_out}
    divisors = {name: found[places[name]] for name in settings["concentration"] if name in places}
    return np.column_stack([found[name] / divisors.get(name, 1) for name in settings["variables"]])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name[:5])
def test_semantic_case(epijump, case):
    refused = [name for mark, name in REFUSED.items() if mark in case.read_text()]
    if refused:
        message = epijump(f"run {case} --method ode --t-end 1", status=2).stderr
        assert re.search(rf"{case.name}:\d+: ", message)
        assert any(name in message for name in refused)
        return
    settings = settings_of(case)
    expected = np.loadtxt(case.with_name(f"{case.name[:5]}-results.csv"), delimiter=",", skiprows=1)[:, 1:]
    tolerances = {"atol": float(settings["absolute"][0]), "rtol": float(settings["relative"][0])}
    epijump(f"convert {case} case.toml")
    for model in [case, "case.toml"]:
        np.testing.assert_allclose(simulated(epijump, model, case, settings), expected, **tolerances)


@pytest.mark.parametrize(("number", "t_end"), [("786", 1000), ("019", 10)])
def test_hard_biomodels_match_roadrunner(epijump, number, t_end):
    path = DATA / f"biomodels-hard/BIOMD0000000{number}.xml"
    runner = pytest.importorskip("roadrunner").RoadRunner(str(path))
    runner.integrator.relative_tolerance = 1e-10
    runner.integrator.absolute_tolerance = 1e-16
    names = runner.model.getFloatingSpeciesIds()
    expected = np.array(runner.simulate(0, t_end, 11, names))
    rows = epijump.rows(f"run {path} --method ode --t-end {t_end} --every {t_end / 10} --observe {','.join(names)}")
    for name, values in zip(names, expected.T, strict=True):
        found = [float(row["mean"]) for row in rows if row["variable"] == name]
        assert found == pytest.approx(values, abs=1e-4 * np.ptp(values) + 1e-9 * abs(values).max()), name
