"""The programs of examples/, against theory and against the same job in Python."""

import epijump
import pytest


@pytest.fixture
def example(run, program):
    def example(name, *arguments):
        lines = run(program.parents[1] / "examples" / name, *arguments).splitlines()
        return {label: float(number) for label, number in (line.split(": ") for line in lines)}

    return example


def test_ensemble(example):
    model = epijump.load_model("sir")
    model.set("beta", 0.4)
    infected = epijump.simulate(model, runs=1000, seed=1).mean("I")
    expected = {"R0": 4, "peak of the mean": infected.max(), "on day": infected.argmax()}
    assert example("ensemble") == pytest.approx(expected, rel=1e-5)


def test_model_in_code(example):
    assert list(example("model_in_code").values()) == pytest.approx([900 * (1 - 1 / 2), 900 * (1 - 1 / 1.5)], rel=1e-4)


def test_observer(example):
    paths = epijump.simulate(epijump.load_model("boarding-school"), runs=1000, seed=1, paths=True).paths("I")
    assert example("observer") == {"mean days above 200": pytest.approx((paths > 200).sum(axis=1).mean())}


def test_fit(example):
    model = epijump.load_model("influenza")
    log_likelihood = epijump.LogLikelihood(model, "R0", particles=2000, seed=1)
    fit = epijump.fit(model, seed=1)
    forecast = epijump.forecast(model, draw=fit, runs=200, seed=1, t_end=28)
    expected = [*(log_likelihood(R0=r0) for r0 in (1.2, 1.8, 2.7)), fit["R0"].mean(), forecast.mean("cases")[-1]]
    assert list(example("fit").values()) == pytest.approx(expected, rel=1e-5)
    assert max(expected[:3]) == expected[1], "the data were simulated with 1.8"
