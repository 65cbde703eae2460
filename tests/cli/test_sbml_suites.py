"""SBML against outside truth: the discrete stochastic model test suite, and libRoadRunner on curated models."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

DATA = Path(os.environ.get("EPIJUMP_DATA", "absent")).resolve()
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="EPIJUMP_DATA names no folder")
LEVELS = ["l2v4", "l3v2"]
RUNS = 10_000


def columns(epijump, line):
    """Each variable's means and standard deviations over time."""
    found = {}
    for row in epijump.rows(line):
        found.setdefault(row["variable"], []).append((float(row["mean"]), float(row["sd"] or 0)))
    return {name: np.array(pairs).T for name, pairs in found.items()}


def misses(epijump, path, truth, seed, runs=RUNS):
    """Where the suite's Z lies outside (-3, 3) or its Y outside (-5, 5), as (statistic, variable, time)."""
    flags = f"--t-end 50 --every 1 --runs {runs} --seed {seed} --quantiles none --observe {','.join(truth)}"
    found = set()
    for name, (mean, sd) in columns(epijump, f"run {path} --method ssa {flags}").items():
        mu, sigma = truth[name]
        certain = sigma < 1e-6
        assert mean[certain] == pytest.approx(mu[certain], abs=1e-9)
        assert not sd[certain].any()
        sigma = np.where(certain, np.nan, sigma)
        z = np.sqrt(runs) * (mean - mu) / sigma
        y = np.sqrt(runs / 2) * ((sd**2 * (runs - 1) / runs + (mean - mu) ** 2) / sigma**2 - 1)
        found |= {("Z", name, t) for t in np.flatnonzero(abs(z) >= 3)}
        found |= {("Y", name, t) for t in np.flatnonzero(abs(y) >= 5)}
    return found


def repeated_misses(epijump, path, truth):
    """Chance gives a few misses; one that repeats with another seed is a fault.

    The second look takes ten times the runs. A real bias then stands out three times as far, and chance no more often.
    """
    first = misses(epijump, path, truth, seed=1)
    return first and first & misses(epijump, path, truth, seed=2, runs=10 * RUNS)


@needs_data
@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("case", sorted(path.name for path in DATA.glob("dsmts/0*")))
def test_dsmts(epijump, case, level):
    folder = DATA / "dsmts" / case
    table = np.genfromtxt(folder / f"{case}-results.csv", delimiter=",", names=True, deletechars="")
    names = [column.removesuffix("-mean") for column in table.dtype.names if column.endswith("-mean")]
    truth = {name: (table[f"{name}-mean"], table[f"{name}-sd"]) for name in names}
    found = repeated_misses(epijump, folder / f"{case}-sbml-{level}.xml", truth)
    # Case 3 dies out in nearly every run, and is then too skewed for Y to be close to normal.
    assert {miss for miss in found if not (case == "00003" and miss[0] == "Y" and miss[2] > 10)} == set()


def chain(start, up, down, states, batch=1, overflow=None, reset=None):
    """Exact moments at t = 0, ..., 50 of one count, from its master equation.

    A step past the last state leads to `overflow`, and `reset` is a time and the count that is set then.
    """
    counts = np.arange(states)
    generator = np.zeros((states, states))
    for x in counts:
        above = x + batch if x + batch < states else x if overflow is None else overflow
        for target, rate in [(above, up(x)), (max(x - 1, 0), down(x))]:
            generator[x, target] += rate
            generator[x, x] -= rate
    half_step, law, laws = expm(generator / 2), np.eye(states)[start], []
    for halves in range(101):
        law = np.eye(states)[reset[1]] if reset and halves == 2 * reset[0] else law
        laws.append(law)
        law = law @ half_step
    laws = np.array(laws[::2])
    mean = laws @ counts
    return mean, np.sqrt(abs((laws * (counts - mean[:, None]) ** 2).sum(axis=1)))


def birth_death(start=100, speed=1.0):
    return {"X": chain(start, lambda x: speed * 0.1 * x, lambda x: speed * 0.11 * x, 400)}


def immigration(alpha, mu=0.1, states=300, **options):
    return {"X": chain(0, lambda x: alpha, lambda x: mu * x, states, **options)}


def dimers(total=100, k1=0.001, k2=0.01, states=51, **options):
    return {
        "P2": chain(0, lambda x: k1 * (total - 2 * x) * (total - 2 * x - 1) / 2, lambda x: k2 * x, states, **options)
    }


def swap(*pairs):
    def edit(text):
        for old, new in pairs:
            assert old in text
            text = text.replace(old, new, 1)
        return text

    return edit


def trigger_on_dimers(text):
    start, end = text.index("<geq/>"), text.index("</apply>", text.index("<geq/>"))
    return text[:start] + "<gt/><ci>P2</ci><cn>30</cn>" + text[end:]


def local_alpha(text):
    kind = "Parameter" if 'level="2"' in text else "LocalParameter"
    local = f'<listOf{kind}s><{kind[0].lower()}{kind[1:]} id="Alpha" value="5"/></listOf{kind}s>'
    return swap(("</kineticLaw>", local + "</kineticLaw>"))(text)


SINK = 'id="Sink" compartment="Cell" initialAmount="0" hasOnlySubstanceUnits="true" boundaryCondition='
HALVED_TWICE = "<apply><divide/><apply><divide/><ci>Lambda</ci><cn>2</cn></apply><cn>0.5</cn></apply>"
NESTED = "<apply><minus/><cn>100</cn><apply><times/><cn>2</cn><ci>P2</ci></apply></apply>"
PAIRS = f"<apply><times/><ci>k1</ci>{NESTED}<apply><minus/>{NESTED}<cn>1</cn></apply></apply>"


def nested_pairs(text):
    start = text.index("<apply>", text.index("<kineticLaw>"))
    return text[:start] + f"<apply><divide/>{PAIRS}<cn>2</cn></apply>" + text[text.index("</math>", start) :]


# The suite's other cases, each rebuilt from its nearest neighbour: that neighbour, the edit, and the exact moments.
REBUILT = {
    "00004": ("00001", swap(('initialAmount="100"', 'initialAmount="10"')), lambda: birth_death(start=10)),
    "00008": ("00001", swap(('<compartment id="Cell"', '<compartment id="Cell" size="1"')), birth_death),
    "00011": ("00010", swap(('size="1"', 'size="2"')), lambda: birth_death(speed=0.5)),
    "00014": ("00001", swap(("<ci> Lambda </ci>", HALVED_TWICE)), birth_death),
    "00018": ("00017", swap(('size="1"', 'size="0.5"')), lambda: birth_death(speed=0.5)),
    "00022": ("00021", local_alpha, lambda: immigration(5)),
    "00025": ("00024", swap((SINK + '"true"', SINK + '"false"')), lambda: immigration(10)),
    "00029": (
        "00028",
        swap(('type="integer"> 25 ', "> 22.5 "), ("> 50 ", "> 20 ")),
        lambda: immigration(1, reset=(22.5, 20)),
    ),
    "00031": (
        "00030",
        swap(('initialAmount="100"', 'initialAmount="1000"'), ('"0.001"', '"0.0002"'), ('"0.01"', '"0.004"')),
        lambda: dimers(1000, 0.0002, 0.004, states=501),
    ),
    "00033": ("00032", trigger_on_dimers, lambda: dimers(states=31, overflow=0)),
    "00036": ("00035", nested_pairs, dimers),
    "00039": (
        "00038",
        swap(('stoichiometry="10"', 'stoichiometry="100"'), ('"0.4"', '"4"')),
        lambda: immigration(1, mu=4, states=700, batch=100),
    ),
}


def test_the_exact_moments_are_those_that_the_suite_publishes():
    mean, sd = REBUILT["00033"][2]()["P2"]
    assert (mean[20], sd[20]) == pytest.approx((18.52803819, 9.187392596), rel=1e-5)


@needs_data
@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("case", REBUILT)
def test_rebuilt_dsmts(epijump, case, level):
    neighbour, edit, truth = REBUILT[case]
    text = (DATA / "dsmts" / neighbour / f"{neighbour}-sbml-{level}.xml").read_text()
    (epijump.folder / "case.xml").write_text(edit(text))
    assert repeated_misses(epijump, "case.xml", truth()) == set()


def assert_matches_roadrunner(epijump, model, t_end):
    """Every species, as an amount, to 1e-4 of its range."""
    runner = pytest.importorskip("roadrunner").RoadRunner(str(epijump.folder / model))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-16
    species = runner.model.getFloatingSpeciesIds() + runner.model.getBoundarySpeciesIds()
    expected = np.array(runner.simulate(0, t_end, t_end + 1, species)).T
    found = columns(epijump, f"run {model} --method ode --t-end {t_end} --every 1 --observe {','.join(species)}")
    for name, path in zip(species, expected, strict=True):
        assert found[name][0] == pytest.approx(path, abs=1e-4 * np.ptp(path) + 1e-9 * abs(path).max()), name


@needs_data
@pytest.mark.parametrize("name", sorted(path.name for path in DATA.glob("biomodels/*.xml")))
def test_curated_models_match_roadrunner(epijump, name):
    path = DATA / "biomodels" / name
    assert_matches_roadrunner(epijump, path, t_end=300)


@needs_data
@pytest.mark.parametrize("name", ["BIOMD0000000019.xml", "BIOMD0000000356.xml"])
def test_stiff_models_match_roadrunner(epijump, name):
    assert_matches_roadrunner(epijump, DATA / "biomodels-hard" / name, t_end=60)


@pytest.mark.parametrize("name", ["seciar", "lockdown", "three-regions", "sir-commuters"])
def test_roadrunner_runs_our_exports(epijump, name):
    epijump(f"convert {name} model.xml")
    assert_matches_roadrunner(epijump, "model.xml", t_end=300)


def test_an_irreversible_law_that_turns_negative_runs_only_under_ode(epijump):
    model = '[compartments]\nX = 200\n[transitions]\ngrowth = "-> X : 0.1 * X * (1 - X / 100)"\n'
    (epijump.folder / "own.toml").write_text(model)
    epijump("convert own.toml own.xml")
    foreign = (epijump.folder / "own.xml").read_text().replace("urn:epijump", "urn:another")
    (epijump.folder / "foreign.xml").write_text(foreign)
    assert_matches_roadrunner(epijump, "foreign.xml", t_end=30)
    assert "'growth' runs backwards" in epijump("run foreign.xml --method ode --t-end 30").stderr
    assert "negative" in epijump("run foreign.xml --t-end 30", status=1).stderr
    assert "negative" in epijump("run own.xml --method ode --t-end 30", status=1).stderr
    assert "--t-end" in epijump("run foreign.xml", status=2).stderr


INTERVENTIONS = """
groups.region.names = ["a", "b"]
parameters = { inflow = 3, start = 4.5 }
compartments.X = { region = [1, 12] }
transitions.arrival = "-> X : inflow * season"
series.season = { times = [0, 5, 9], values = [1, 2, 0.5], interpolation = "linear" }
events = [
  { when = "total(X) > 40", once = true, set = { inflow = 2 } },
  { when = "X > 25.3", set = { X = "X / 3" } },
  { every = 3, set = { X = "X + 1" } },
  { at = [6, "start"], set = { X = "X / 2" } },
]
"""


def test_interventions_fire_the_same_after_a_trip_through_sbml(epijump):
    (epijump.folder / "model.toml").write_text(INTERVENTIONS)
    epijump("convert model.toml model.xml")
    epijump("convert model.xml back.toml")
    flags = "--method ode --t-end 30 --every 0.5"
    before = columns(epijump, f"run model.toml {flags}")["X"][0]
    after = columns(epijump, f"run back.toml {flags}")
    assert np.column_stack([after["X_a"][0], after["X_b"][0]]).ravel() == pytest.approx(before, rel=1e-7)
