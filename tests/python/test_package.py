"""The Python package, against the command line and against theory."""

import copy
import gc
import io
import json
import locale
import math
import pickle
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import epijump
import numpy as np
import pandas
import pytest


@pytest.fixture
def sir():
    return epijump.load_model("sir")


def decay(count=20):
    return epijump.build_model(compartments={"X": count}, transitions={"decay": "X -> : X"}, run={"t_end": 1})


@pytest.mark.parametrize("method", ["ssa", "tau", "sde", "hybrid", "lna", "ode"])
@pytest.mark.filterwarnings("ignore:sde starts with 1 infected")
def test_same_seed_gives_the_numbers_of_the_command_line(run, program, tmp_path, method):
    run(program, "run", "three-regions", "--method", method, "--runs", 20, "--seed", 7, "--t-end", 30, "--out", "a.csv")
    printed = (tmp_path / "a.csv").read_text()
    summary = epijump.simulate(epijump.load_model("three-regions"), method=method, runs=20, seed=7, t_end=30)
    assert summary.to_csv() == printed
    table = pandas.read_csv(
        io.StringIO(printed), converters=dict.fromkeys(["mean", "sd", "q0.025", "q0.5", "q0.975"], float)
    )
    pandas.testing.assert_frame_equal(summary.to_pandas(), table, check_dtype=False, check_exact=True)
    town = table.query("variable == 'I' and region == 'town'")
    assert summary.mean("I", "town").tolist() == town["mean"].tolist()
    assert summary.sd("I", "town").tolist() == town["sd"].tolist()
    assert summary.quantile(0.975, "I", "town").tolist() == town["q0.975"].tolist()
    assert summary.mean("I") == pytest.approx(table.query("variable == 'I'").groupby("time")["mean"].sum())


def test_arrays_are_views_that_outlive_the_summary(sir):
    summary = epijump.simulate(sir, runs=10, seed=1)
    views = [summary.mean("I"), summary.quantile(0.5, "I"), summary.times()]
    assert np.shares_memory(views[0], summary.mean("I"))
    assert np.shares_memory(views[1], summary.quantile(0.5, "I"))
    assert not any(view.flags.writeable for view in views)
    expected = [view.tolist() for view in views]
    del summary
    gc.collect()
    epijump.simulate(sir, runs=10, seed=2)
    assert [view.tolist() for view in views] == expected


def test_paths_outcomes_and_the_observer_agree(sir):
    seen = {}
    summary = epijump.simulate(sir, runs=5, seed=1, paths=True, outcomes=True, on_run=seen.__setitem__)
    assert summary.paths("I").mean(axis=0) == pytest.approx(summary.mean("I"))
    assert summary.outcomes()["infections"].tolist() == (9990 - summary.paths("S")[:, -1]).tolist()
    assert [seen[run][:, 1].tolist() for run in range(5)] == summary.paths("I").tolist()


def test_distribution_and_covariance_are_binomial():
    stays = math.exp(-1)
    values, chances = epijump.simulate(decay(), method="master", distribution=True).distribution(1, "X")
    exact = [math.comb(20, int(k)) * stays**k * (1 - stays) ** (20 - k) for k in values]
    assert chances == pytest.approx(exact, abs=1e-7)
    assert epijump.simulate(decay(), method="lna").covariance()[-1, 0, 0] == pytest.approx(20 * stays * (1 - stays))


def test_final_size_of_one_case_and_one_susceptible(sir):
    sir.set("S", 1)
    sir.set("I", 1)
    summary = epijump.simulate(sir, method="master", final_size=True)
    assert summary.final_size()[1] == pytest.approx([0.4, 0.6], abs=1e-6)
    assert summary.extinction_probability()[-1] == pytest.approx(1, abs=1e-6)


def test_a_model_is_built_from_dicts_and_arrays():
    model = epijump.build_model(
        name='a "β" model',
        groups={"site": {"names": ["a", "b"]}},
        parameters={"β": {"site": np.array([1.0, 2.0])}},
        compartments={"X": np.int64(100)},
        transitions={"decay": "X -> : β * X"},
        events=[{"at": 0.5, "set": {"β": 0}, "once": True}],
    )
    for version in (model, pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert version.name == 'a "β" model'
        assert epijump.simulate(version, method="ode", t_end=1).mean("X", "b")[-1] == pytest.approx(100 / math.e)
    with pytest.raises(epijump.InputError, match="^unknown key 'compartmens'.*'compartments'"):
        epijump.build_model(compartmens={"X": 1})


def test_analyze_compare_sweep_and_routh(run, program, sir):
    analysis = epijump.analyze(sir)
    assert analysis.r0 == pytest.approx(3)
    assert analysis.to_dict() == json.loads(run(program, "analyze", "sir", "--json"))
    assert "R0 = 3" in repr(analysis) and "R₀ is 3" in analysis.to_html()

    comparison = epijump.compare(epijump.load_model("eyam"), methods=["ssa", "ode"], runs=500, seed=1)
    assert comparison.to_pandas().loc["ode", "verdict"] == "differs"
    assert "seed=1" in comparison.to_html()

    grid = epijump.sweep(sir, {"beta": np.array([0.2, 0.3, 0.4]), "gamma": [0.1, 0.2]}, runs=5, seed=1)
    flags = "sweep sir --vary beta=0.2,0.3,0.4 --vary gamma=0.1,0.2 --runs 5 --seed 1"
    assert grid.to_csv() == run(program, *flags.split())
    assert grid["r0"] == pytest.approx(np.array([[2, 1], [3, 1.5], [4, 2]]))
    assert grid.to_pandas()["beta"].tolist() == [0.2, 0.2, 0.3, 0.3, 0.4, 0.4]
    assert grid.plot("peak").collections[0].get_array().shape == (2, 3)

    assert epijump.routh([1, "-3", 2.0])["right"] == 2


def test_plots(run, program, sir, tmp_path):
    summary = epijump.simulate(sir, runs=20, seed=1)
    ax = summary.plot(["I"])
    assert ax.lines[0].get_ydata().tolist() == summary.mean("I").tolist() and len(ax.collections) == 1
    run(program, "run", "sir", "--runs", 20, "--seed", 1, "--plot", "sir.svg")
    sir.set("beta", 0)
    assert summary.to_svg() == (tmp_path / "sir.svg").read_text()


def test_stepper(sir):
    stepper = epijump.Stepper(sir, seed=1)
    stepper.advance_until(20)
    twin, fork, stopped = copy.copy(stepper), stepper.fork(1), stepper.copy()
    stopped.set("beta", 0)
    before = stepper.value("S")
    for each in (stepper, twin, fork, stopped):
        each.advance_until(30)
    assert stepper.value("S") == twin.value("S") != fork.value("S")
    assert stopped.values("S").tolist() == [before]


def test_errors_and_warnings(sir):
    with pytest.raises(ValueError, match="did you mean 'beta'"):
        sir.set("betta", 1)
    with pytest.raises(TypeError, match="did you mean 'runs'"):
        epijump.simulate(sir, run=5)
    with pytest.raises(TypeError, match="load_model"):
        epijump.analyze("sir")
    for bad in ({"runs": 1.5}, {"seed": -1}, {"t_end": "long"}):
        with pytest.raises(TypeError, match="cannot be"):
            epijump.simulate(sir, **bad)
    with pytest.raises(epijump.Unsupported, match="master"):
        epijump.Stepper(sir, method="master")
    with pytest.raises(epijump.Cancelled):
        epijump.simulate(sir, on_progress=lambda fraction: False)
    with pytest.raises(ZeroDivisionError):
        epijump.simulate(sir, threads=2, on_run=lambda run, values: 1 / 0)
    with pytest.raises(epijump.InputError, match="paths=True"):
        epijump.simulate(sir, runs=1e1).paths("I")
    with pytest.warns(epijump.ModelWarning, match="rounded"):
        epijump.simulate(decay(2.4), runs=1)
    sir.set("gamma", -1)
    with pytest.raises(epijump.RunError, match="negative"):
        epijump.simulate(sir)


def test_another_thread_runs_meanwhile_and_ctrl_c_saves_the_checkpoint(sir, tmp_path):
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    previous, start = signal.signal(signal.SIGINT, signal.default_int_handler), time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            epijump.simulate(sir, runs=10_000_000, seed=1, checkpoint=tmp_path / "job")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - start < 20
    assert (tmp_path / "job").exists()


def test_the_command(run, program):
    def command(*words, **options):
        folder = epijump.__path__[0] + "/.."
        return run(sys.executable, "-m", "epijump", *words, PYTHONPATH=folder, **options)

    assert command("run", "eyam", "--seed", 1) == run(program, "run", "eyam", "--seed", 1)
    assert "did you mean '--seed'" in command("run", "eyam", "--seeed", 1, status=2)
    assert "no MPI" in command("run", "eyam", status=2, OMPI_COMM_WORLD_SIZE="2")


def test_a_checkpoint_can_be_read_back(sir, tmp_path):
    summary = epijump.simulate(sir, runs=20, seed=1, t_end=10, checkpoint=tmp_path / "job")
    saved = epijump.read_checkpoint(tmp_path / "job")
    assert saved.to_csv() == summary.to_csv()
    with pytest.raises(epijump.InputError, match="needs the model"):
        saved.to_svg()


def test_reading_sbml_on_several_threads_leaves_the_locale_alone(sir, tmp_path):
    sir.save(tmp_path / "sir.xml")
    before = locale.setlocale(locale.LC_ALL)
    with ThreadPoolExecutor(2) as pool:
        names = set(pool.map(lambda _: epijump.load_model(tmp_path / "sir.xml").name, range(60)))
    assert names == {sir.name}
    assert locale.setlocale(locale.LC_ALL) == before
