"""Likelihoods, fits and forecasts in Python."""

import io
import json
import math
import pickle

import epijump
import numpy as np
import pandas
import pytest
from scipy import optimize

SHORT = {"chains": 3, "warmup": 100, "seed": 1, "method": "lna"}


@pytest.fixture
def model():
    return epijump.load_model("influenza")


def short_fit(model, **options):
    with pytest.warns(epijump.ModelWarning, match="not converged"):
        return epijump.fit(model, **SHORT, **options)


def test_the_numbers_are_those_of_the_command_line(model, run, program, tmp_path):
    found = json.loads(
        run(program, *"likelihood influenza --particles 500 --replicates 3 --seed 1 --json --out r.csv".split())
    )
    likelihood = epijump.likelihood(model, particles=500, replicates=3, seed=1)
    assert (float(likelihood), likelihood.se) == (found["log_likelihood"], found["se"])
    assert likelihood.to_csv() == (tmp_path / "r.csv").read_text()
    assert likelihood.to_pandas()["log_likelihood"].sum() == pytest.approx(likelihood.log_likelihood)

    run(program, *"fit influenza --chains 3 --warmup 100 --draws 50 --seed 1 --method lna --out d.csv".split())
    fit = short_fit(model, draws=50)
    pandas.testing.assert_frame_equal(fit.to_pandas(), pandas.read_csv(tmp_path / "d.csv"))
    assert "Data and fit" in fit.to_html()

    expected = run(program, *"forecast influenza --draw d.csv --runs 30 --seed 1".split())
    for draw in (fit, fit.to_pandas(), tmp_path / "d.csv"):
        forecast = epijump.forecast(model, draw=draw, runs=30, seed=1, paths=True)
        assert forecast.to_csv() == expected
    pandas.testing.assert_frame_equal(forecast.to_pandas(), pandas.read_csv(io.StringIO(expected)), check_dtype=False)
    assert forecast.paths("cases").mean(axis=0) == pytest.approx(forecast.mean("cases"))
    assert forecast.observed("cases")[21] == 51 and np.isnan(forecast.observed("cases")[22])


@pytest.mark.parametrize("draws", [4, 9, 50, 101])
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_rhat_and_ess_agree_with_arviz(model, draws):
    arviz = pytest.importorskip("arviz")
    fit = short_fit(model, draws=draws, thin=1)
    converted = fit.to_arviz()
    for name, ours in fit.parameters.items():
        assert ours["rhat"] == pytest.approx(float(arviz.rhat(converted)[name]), rel=1e-9)
        assert ours["ess"] == pytest.approx(float(arviz.ess(converted, method="bulk")[name]), rel=1e-9)
        assert ours["q0.975"] == pytest.approx(np.quantile(fit[name], 0.975))


def test_the_callable_serves_an_optimiser_of_ones_own(model):
    log_likelihood = epijump.LogLikelihood(model, method="ode")
    assert log_likelihood.names == ["R0", "reported"] and log_likelihood.values == [1.8, 0.4]
    theirs = optimize.minimize(lambda x: -log_likelihood(x), [2, 0.5], method="Nelder-Mead", options={"xatol": 1e-7})
    ours = epijump.maximize(model, method="ode", seed=1)
    assert list(ours.estimates.values()) == pytest.approx(theirs.x, rel=1e-3)
    assert ours.log_likelihood == pytest.approx(-theirs.fun, abs=1e-5)
    assert pickle.loads(pickle.dumps(log_likelihood))(ours.estimates) == pytest.approx(ours.log_likelihood)


def test_the_callable_takes_any_parameter_and_refuses_mistakes(model):
    log_likelihood = epijump.LogLikelihood(model, ["infectious_days", "I"], method="lna")
    model.set("infectious_days", 4)
    model.set("I", 9)
    assert log_likelihood(I=9, infectious_days=4) == pytest.approx(float(epijump.likelihood(model, method="lna")))
    with pytest.warns(epijump.ModelWarning, match="cannot run"):
        assert log_likelihood([3, -1]) == -math.inf
    with pytest.raises(epijump.InputError, match="a value for each"):
        log_likelihood([3])
    with pytest.raises(epijump.InputError, match="infectious_days"):
        log_likelihood(infectious_day=3)
    assert epijump.LogLikelihood(model).log_prior(reported=1.5) == -math.inf


def test_each_call_has_its_own_noise_which_follows_from_the_seed(model):
    first, second = (epijump.LogLikelihood(model, particles=100, seed=1) for _ in range(2))
    values = [first() for _ in range(3)]
    assert len(set(values)) == 3 and [second() for _ in range(3)] == values


def test_data_may_be_a_frame_a_dict_or_an_array(tmp_path):
    model = epijump.load_model("outbreak")
    model = epijump.parse_model(model.to_toml() + '\n[observations]\ncases = "poisson(new(onset))"\n')
    (tmp_path / "d.csv").write_text("date,cases\n2020-03-09,20\n2020-03-16,\n2020-03-23,90\n")
    frame = pandas.read_csv(tmp_path / "d.csv", parse_dates=["date"])
    tables = [
        frame,
        frame.set_index("date"),
        frame.set_index("date")["cases"],
        frame.convert_dtypes(),
        frame.to_records(index=False),
        {"day": [7, 14, 21], "cases": [20, None, 90]},
    ]
    expected = float(epijump.likelihood(model, data=tmp_path / "d.csv", method="ode"))
    assert [float(epijump.likelihood(model, data=table, method="ode")) for table in tables] == [expected] * len(tables)


def test_progress_can_cancel_each_call(model):
    for call in (epijump.likelihood, epijump.fit, epijump.maximize, epijump.forecast):
        with pytest.raises(epijump.Cancelled):
            call(model, seed=1, on_progress=lambda _: False)
