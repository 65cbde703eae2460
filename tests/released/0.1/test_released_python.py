"""Every public function, keyword and attribute of the Python package of release 0.1."""

import copy
import json
import math
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import epijump
import numpy as np
import pytest
from pytest import approx
from released_0_1 import (
    ANALYSIS_KEYS,
    CATALOG,
    COMPARISON_KEYS,
    DECAY_MEAN,
    DECAY_SD,
    FOLDER,
    META_KEYS,
    METHOD_KEYS,
    METHODS,
    STEPPED,
    SWEEP_COLUMNS,
    assert_decay,
    assert_names,
    assert_same_table,
    expected,
    model,
    table,
)

pytestmark = pytest.mark.filterwarnings("ignore::epijump.ModelWarning")

NAMES = """Analysis Cancelled Comparison Error InputError Model ModelWarning Options RunError Stepper Summary Sweep
    Unsupported analyze build_model catalog compare load_model parse_model read_checkpoint routh simulate sweep"""


def load(name):
    return epijump.load_model(source=model(name))


def final_infected(decay):
    return epijump.simulate(decay, method="ode", t_end=2).mean("I")[-1]


@pytest.fixture
def pyplot():
    import matplotlib

    matplotlib.use("Agg")
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


def test_names_and_command():
    assert set(NAMES.split()) <= set(epijump.__all__) & set(dir(epijump))
    parent = Path(epijump.__file__).parents[1]
    printed = subprocess.check_output([sys.executable, "-m", "epijump", "--version"], cwd=parent, text=True)
    assert epijump.__version__ in printed
    assert_names(epijump.catalog(), " ".join(CATALOG))
    assert isinstance(epijump.catalog()["sir"], str)
    assert isinstance(epijump.load_model("sir"), epijump.Model)


def test_errors_and_warnings():
    assert issubclass(epijump.InputError, epijump.Error) and issubclass(epijump.InputError, ValueError)
    assert issubclass(epijump.RunError, epijump.Error) and issubclass(epijump.RunError, RuntimeError)
    assert issubclass(epijump.Unsupported, epijump.InputError)
    assert issubclass(epijump.Cancelled, epijump.Error)
    assert issubclass(epijump.ModelWarning, UserWarning)
    with pytest.raises(epijump.InputError):
        load("decay").set("no_such_name", 1)
    with pytest.raises(TypeError):
        epijump.simulate(load("decay"), no_such_option=1)
    with pytest.raises(epijump.RunError):
        epijump.simulate(epijump.build_model(compartments={"X": 0}, transitions={"a": "-> X : 2.5 - X"}), t_end=50)
    with pytest.raises(epijump.Cancelled):
        epijump.simulate(load("arrivals"), runs=100_000, threads=1, on_progress=lambda fraction: False)
    with pytest.warns(epijump.ModelWarning):
        epijump.simulate(load("expressions"), method="ode")


def test_model(tmp_path):
    decay = load("decay")
    assert decay.name == "Decay"
    assert [decay.compartments, decay.parameters, decay.transitions] == [["I", "R"], ["gamma"], ["recovery"]]
    assert isinstance(decay.check(), list)
    assert "gamma" in decay.show()
    assert r"\gamma" in decay.show(latex=True)
    assert "<sbml" in decay.to_sbml()
    decay.save(path=tmp_path / "saved.toml")
    copies = [decay.copy(), copy.copy(decay), copy.deepcopy(decay), pickle.loads(pickle.dumps(decay))]
    copies += [epijump.load_model(str(tmp_path / "saved.toml")), epijump.parse_model(decay.to_toml())]
    decay.set(target="I", value=50)
    decay.set("gamma", "1 / 4")
    assert final_infected(decay) == approx(50 * math.exp(-0.5), rel=1e-4)
    assert [final_infected(other) for other in copies] == approx([DECAY_MEAN] * 6, rel=1e-4)
    assert decay.infected == ["I"]
    decay.infected = ["R"]
    assert decay.infected == ["R"]


def test_parse_and_build():
    parsed = epijump.parse_model(text=model("tables").read_text(encoding="utf-8"), file=str(model("tables")))
    assert_same_table(epijump.simulate(parsed, method="ode", quantiles=[]).to_csv(), expected("tables"), 1e-4)
    built = epijump.build_model(
        name="Built",
        infected=["I"],
        groups={"site": {"table": FOLDER / "models/tables/sites.csv"}},
        parameters={"gamma": {"site": np.array([0.5, 0.5])}},
        compartments={"I": "people"},
        transitions={"recovery": "I -> : gamma * I"},
        events=[{"at": 1, "set": {"I": "2 * I"}}],
        run={"t_end": 2},
    )
    assert final_infected(built) == approx(3 * DECAY_MEAN, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_each_method(method):
    summary = epijump.simulate(model=load("decay"), method=method, seed=1, dt=0.005 if method in STEPPED else None)
    assert_decay(method, summary.mean("I")[2], summary.sd("I")[2])


def test_an_ensemble(tmp_path):
    options = epijump.Options(method="ssa", runs=6, seed=1, threads=1, t_end=2, every=1, dt=None, scale=2)
    options.update(by=["region"], observe=["I", "infection"], quantiles=[0.1, 0.9], first_run=3, quantile_memory=8)
    options.update(checkpoint=tmp_path / "job.checkpoint", on_progress=lambda fraction: None)
    seen = {}
    summary = epijump.simulate(load("regions"), paths=True, outcomes=True, on_run=seen.__setitem__, **options)
    assert isinstance(summary, epijump.Summary)
    assert [summary.variables, summary.dimensions] == [["I", "infection"], ["region"]]
    assert summary.groups == ["city", "town", "village"]
    assert_names(summary.meta, META_KEYS)
    assert summary.times().tolist() == [0, 1, 2]
    assert list(seen) == [3, 4, 5, 6, 7, 8]
    assert seen[3].shape == (3, 6)
    city = summary.paths(variable="I", group="city")
    assert city.shape == (6, 3)
    assert summary.mean(variable="I", group="city") == approx(city.mean(axis=0))
    assert summary.sd(variable="I", group="city") == approx(city.std(axis=0, ddof=1))
    assert summary.quantile(level=0.9, variable="I", group="city") == approx(np.quantile(city, 0.9, axis=0))
    assert summary.mean("I")[0] == 20
    assert_names(summary.outcomes(), "infections peak peak_time extinction_time")
    assert summary.outcomes()["infections"] == approx(summary.paths("infection")[:, -1])
    assert np.isnan(summary.outcomes()["extinction_time"]).all()
    columns = "time variable region mean sd q0.1 q0.9"
    assert len(table(summary.to_csv(), columns)) == 18
    assert list(summary.to_pandas().columns[:7]) == columns.split()
    assert "<svg" in summary.to_svg()
    assert epijump.read_checkpoint(tmp_path / "job.checkpoint").to_csv() == summary.to_csv()
    assert epijump.simulate(load("regions"), runs=2, by=[]).dimensions == []


def test_a_released_checkpoint():
    summary = epijump.read_checkpoint(path=FOLDER / "checkpoints/finished.checkpoint")
    assert [summary.meta[key] for key in ("method", "seed", "runs")] == ["tau", 12, 40]
    assert_same_table(summary.to_csv(), expected("finished"), 1e-12)


def test_master_and_lna():
    exact = epijump.simulate(load("sir"), method="master", distribution=True, final_size=True, max_states=10_000)
    values, probabilities = exact.distribution(time=20, variable="S", group=None)
    assert values @ probabilities == approx(exact.mean("S")[1], rel=1e-4)
    values, probabilities = exact.final_size()
    assert [values[0], probabilities[0]] == approx([0, (15 / 43) ** 2], abs=1e-4)
    assert exact.extinction_probability()[[0, -1]] == approx([0, 1], abs=1e-4)
    covariance = epijump.simulate(load("decay"), method="lna").covariance()
    assert covariance[2] == approx(DECAY_SD**2 * np.array([[1, -1], [-1, 1]]), rel=1e-4)


def test_plots(pyplot):
    summary = epijump.simulate(load("regions"), runs=4, seed=1)
    grid = epijump.sweep(load("sis"), {"beta": [0.8, 1]}, method="ode")
    assert summary.plot().lines
    assert grid.plot().lines
    ax = pyplot.subplots()[1]
    assert summary.plot(variables=["I"], group="city", ax=ax) is ax
    assert grid.plot(column="peak", ax=ax) is ax


def assert_report(report, keys):
    assert_names(report.to_dict(), keys)
    assert json.loads(report.to_json()) == report.to_dict()
    for key in keys.split():
        assert getattr(report, key) == report.to_dict()[key]
    assert "<html" in report.to_html()
    assert str(report)


def test_analyze():
    analysis = epijump.analyze(model=load("sis"), dt=1, scale=2, elasticities=True)
    assert isinstance(analysis, epijump.Analysis)
    assert_report(analysis, ANALYSIS_KEYS)
    assert [analysis.r0, analysis.growth_rate, analysis.outbreak_probability] == approx([2, 0.5, 1 - 0.5**8])
    assert analysis.elasticities["gamma"] == approx(-1, rel=1e-4)
    assert analysis.equilibria[1]["state"] == approx({"S": 200, "I": 200})
    assert analysis.equilibria[1]["map_stability"] == "stable"
    assert not epijump.analyze(load("sis"), elasticities=False).elasticities


def test_compare():
    options = {"methods": ["ssa", "ode"], "scales": [0.25, 1], "tolerance": 0.5, "budget": 2, "reference": "master"}
    comparison = epijump.compare(model=load("sis"), runs=200, seed=3, threads=1, **options)
    assert isinstance(comparison, epijump.Comparison)
    assert_report(comparison, COMPARISON_KEYS)
    assert [comparison.seed, comparison.reference, comparison.scaling["scales"]] == [3, "master", [0.25, 1]]
    frame = comparison.to_pandas()
    assert frame.index.name == "method"
    assert_names(frame.index, "ssa ode")
    assert_names(frame.columns, METHOD_KEYS)


def test_sweep():
    vary = {"beta": np.array([0, 0.5, 1]), "gamma": [0.25, 0.4]}
    grid = epijump.sweep(model=load("sis"), vary=vary, analysis=True, runs=10, seed=4, t_end=3)
    assert isinstance(grid, epijump.Sweep)
    assert grid.seed == 4
    assert grid.axes["gamma"].tolist() == [0.25, 0.4]
    assert grid["r0"] == approx(np.outer([0, 0.5, 1], [4, 2.5]))
    assert len(table(grid.to_csv(), "beta gamma " + SWEEP_COLUMNS)) == 6
    assert_names(grid.to_pandas().columns, "beta gamma " + SWEEP_COLUMNS)
    assert "<svg" in grid.to_svg()
    assert np.isnan(epijump.sweep(load("sis"), vary, analysis=False, method="ode")["r0"]).all()


def test_routh():
    result = epijump.routh([1, "1/2", Fraction(-2), -1.0])
    assert_names(result, "table exact_table stable left imaginary right")
    assert [result["left"], result["right"]] == [2, 1]
    assert epijump.routh(coefficients=[1, -0.5], discrete=True)["inside"] == 1


def test_stepper():
    smooth = epijump.Stepper(model=load("decay"), method="ode")
    smooth.advance_until(t=2)
    assert [smooth.time, smooth.value(target="I")] == approx([2, DECAY_MEAN], rel=1e-4)

    stepper = epijump.Stepper(load("regions"), seed=7, first_run=1, scale=2, observe=["infection"])
    assert [stepper.seed, stepper.groups] == [7, ["city", "town", "village"]]
    stepper.set(target="I[town]", value=5)
    assert stepper.values(target="I").tolist() == [20, 5, 0]
    same = [stepper, stepper.copy(), copy.copy(stepper), copy.deepcopy(stepper)]
    forks = [stepper.fork(branch=1), stepper.fork(1)]
    futures = []
    for each in same + forks:
        each.advance_until(10)
        futures.append((*each.values("S"), *each.values("infection")))
    assert len(set(futures[:4])) == 1
    assert futures[4] == futures[5] != futures[0]
