"""Every model and result shows itself in a notebook, and comes back whole from a pickle."""

import base64
import multiprocessing
import pickle
import re
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from xml.etree import ElementTree

import epijump
import numpy as np
import pandas
import pytest
from epijump import load_model

pytestmark = pytest.mark.filterwarnings("ignore::epijump.ModelWarning")

QUICK = {"runs": 20, "seed": 1, "on_progress": lambda fraction: True}
GRID = {"beta": [0.2, 0.4], "gamma": [0.1, 0.2]}
JOBS = {
    "model": lambda: load_model("three-regions"),
    "ensemble": lambda: epijump.simulate(load_model("outbreak"), draw="priors", paths=True, outcomes=True, **QUICK),
    "groups": lambda: epijump.simulate(load_model("three-regions"), method="lna", t_end=10),
    "master": lambda: epijump.simulate(load_model("eyam"), method="master", distribution=True, final_size=True),
    "scenarios": lambda: epijump.scenarios(load_model("outbreak"), **QUICK),
    "sweep": lambda: epijump.sweep(load_model("sir"), GRID, **QUICK),
    "wide sweep": lambda: epijump.sweep(load_model("sir"), GRID | {"I": [1, 2]}, method="ode"),
    "analysis": lambda: epijump.analyze(load_model("sir-vital"), dt=0.5),
    "migration": lambda: epijump.analyze(load_model("three-regions")),
    "comparison": lambda: epijump.compare(load_model("eyam"), scales=[1, 4], **QUICK),
    "likelihood": lambda: epijump.likelihood(load_model("influenza"), particles=100, seed=1),
    "fit": lambda: epijump.fit(load_model("influenza"), method="ode", draws=50, warmup=50, on_progress=lambda _: True),
    "maximum": lambda: epijump.maximize(load_model("influenza"), method="ode", seed=1),
    "forecast": lambda: epijump.forecast(load_model("influenza"), draw=result("fit"), paths=True, **QUICK),
}


@cache
def result(name):
    return JOBS[name]()


def pictures(html):
    return [base64.b64decode(source).decode() for source in re.findall('base64,([^"]*)"', html)]


@pytest.mark.parametrize("name", JOBS)
def test_a_pickle_gives_the_same_outputs(name):
    original = result(name)
    copy = pickle.loads(pickle.dumps(original))
    assert (repr(copy), str(copy), copy._repr_html_()) == (repr(original), str(original), original._repr_html_())
    for output in ("to_csv", "to_json", "to_html", "to_svg", "to_toml"):
        if hasattr(original, output) and (name, output) != ("wide sweep", "to_svg"):
            assert getattr(copy, output)() == getattr(original, output)()
    if hasattr(original, "to_pandas"):
        pandas.testing.assert_frame_equal(copy.to_pandas(), original.to_pandas())


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("ensemble", lambda summary: (summary.paths("I"), summary.outcomes(), summary.dates(), summary.meta)),
        ("groups", lambda summary: summary.covariance()),
        ("master", lambda law: (law.distribution(law.times()[3], "I"), law.final_size(), law.extinction_probability())),
        ("scenarios", lambda scenarios: scenarios.differences["earlier"].mean("R")),
        ("forecast", lambda runs: (runs.observed("cases"), runs.paths("I"), runs.scenarios["closure"].mean("I"))),
    ],
)
def test_a_pickle_keeps_what_no_output_shows(name, read):
    np.testing.assert_equal(read(pickle.loads(pickle.dumps(result(name)))), read(result(name)))


def test_a_pickle_of_another_layout_is_refused():
    core = result("sweep")._core
    with pytest.raises(epijump.InputError, match="another version"):
        type(core).__new__(type(core)).__setstate__(core.__getstate__()[:-1])


def test_a_stepper_refuses_to_be_pickled():
    with pytest.raises(TypeError, match="send the model"):
        pickle.dumps(epijump.Stepper(result("model")))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_other_processes_do_the_work(start):
    job = partial(epijump.simulate, runs=200, seed=1, threads=2, t_end=20)
    models = [load_model("sir"), result("model")]
    expected = [job(model).to_csv() for model in models]
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        assert [summary.to_csv() for summary in pool.map(job, models, timeout=60)] == expected
        with pytest.raises(epijump.Unsupported):
            pool.submit(epijump.Stepper, models[0], method="master").result()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("model", "S -> I"),
        ("ensemble", "20 runs of ssa, seed 1"),
        ("scenarios", "earlier"),
        ("wide sweep", "peak_time"),
        ("analysis", "endemic"),
        ("comparison", "agrees"),
        ("fit", "R-hat"),
        ("forecast", "end of the data"),
    ],
)
def test_what_a_notebook_shows(name, words):
    html = result(name)._repr_html_()
    texts = [re.sub("<img[^>]*>", "", html), *pictures(html)]
    assert words in "".join(part for text in texts for part in ElementTree.fromstring(text).itertext())


def test_a_checkpoint_shows_itself(tmp_path):
    summary = epijump.simulate(load_model("eyam"), checkpoint=tmp_path / "job", **QUICK)
    assert pictures(epijump.read_checkpoint(tmp_path / "job")._repr_html_()) == pictures(summary._repr_html_()) != []


def test_names_stay_text_in_a_notebook():
    name = "<script>alert(1)</script>"
    model = epijump.build_model(
        name=name,
        infected=["I"],
        groups={"region": {"names": [name, "b"]}},
        compartments={"I": 5},
        transitions={"recovery": "I -> : I * (t < 3)"},
        scenarios={name: {"set": {"I": 1}}},
        run={"t_end": 2},
    )
    for shown in (model, epijump.analyze(model), epijump.scenarios(model, **QUICK)):
        html = shown._repr_html_()
        assert "&lt;script&gt;" in html
        assert all("<script" not in text for text in [html, *pictures(html)])
