"""Dates, draws, scenarios and periodic rates from Python."""

import datetime
import pickle

import epijump
import numpy as np
import pandas
import pytest


def decay(**keys):
    return epijump.build_model(
        parameters={"mu": 0.1},
        compartments={"X": 1000},
        transitions={"death": "X -> : mu * X"},
        infected=["X"],
        **{"run": {"start": datetime.date(2020, 2, 27), "t_end": datetime.date(2020, 3, 3), "every": 1}, **keys},
    )


@pytest.mark.parametrize(
    "end", [datetime.date(2020, 3, 1), "1 March 2020", np.datetime64("2020-03-01"), pandas.Timestamp("2020-03-01"), 3]
)
def test_a_date_stands_for_a_time(end):
    summary = epijump.simulate(decay(), method="ode", t_end=end)
    assert list(summary.dates().astype(str)) == ["2020-02-27", "2020-02-28", "2020-02-29", "2020-03-01"]
    assert summary.to_pandas()["date"].iloc[-1] == pandas.Timestamp("2020-03-01")
    stepper = epijump.Stepper(decay(), method="ode").copy()
    stepper.advance_until(end)
    assert stepper.value("X") == pytest.approx(1000 * np.exp(-0.3))


def test_a_date_needs_a_start():
    with pytest.raises(epijump.InputError, match="start"):
        epijump.simulate(decay(run={}), t_end=datetime.date(2020, 3, 1))


def test_an_event_takes_an_array_of_dates():
    model = decay(events=[{"at": pandas.date_range("2020-02-28", periods=2), "set": {"X": "X / 2"}}])
    assert epijump.simulate(model, method="ode").mean("X")[-1] == pytest.approx(250 * np.exp(-0.5))


@pytest.mark.parametrize("table", [dict, pandas.DataFrame])
def test_each_run_takes_a_row_of_draws(table):
    draws = table({"chain": [1, 1], "mu": [0.2, 0.4]})
    summary = epijump.simulate(decay(), method="ode", runs=3, draw=draws, paths=True, outcomes=True)
    assert list(summary.outcomes()["mu"]) == [0.2, 0.4, 0.2]
    assert summary.paths("X")[:, -1] == pytest.approx(1000 * np.exp([-1, -2, -1]))


def test_scenarios_differ_run_by_run():
    model = decay(priors={"mu": "uniform(0, 1)"}, scenarios={"double": {"set": {"X": 2000}}})
    result = epijump.scenarios(pickle.loads(pickle.dumps(model)), method="ode", draw="priors", runs=50, seed=1)
    assert list(result) == ["baseline", *model.scenarios]
    assert result.differences["double"].sd("X") == pytest.approx(result["baseline"].sd("X"), rel=1e-5)
    assert list(result.to_pandas().columns) == result.to_csv().splitlines()[0].split(",")
    assert result.to_csv(differences=True).startswith("scenario,time,variable,mean,se,")
    assert "double" in result.to_svg()


def test_periodic_sis_has_the_mean_r0():
    model = epijump.build_model(
        compartments={"S": 999, "I": 1},
        transitions={"in": "S -> I : 2 * (1 + 0.5 * cos(2 * pi * t)) * S * I / (S + I)", "out": "I -> S : I"},
        infected=["I"],
    )
    assert epijump.analyze(model, period=1).r0 == pytest.approx(2, rel=1e-6)
