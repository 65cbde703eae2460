"""Input that is valid, but probably not what was meant, draws a warning; and its plain twin draws none."""

from datetime import date

import pytest
from small_models import refusal, write_model

WEEKS = "week,onset,cases\n1,2025-01-13,30\n2,2025-01-20,25\n"
DAYS = "elapsed,onset,cases\n7,2025-01-13,30\n14,2025-01-20,25\n"
AGES = {"groups.age": {"names": ["child", "adult"]}}


def arrivals(epijump, data, time=None, **tables):
    (epijump.folder / "d.csv").write_text(data)
    tables = {
        "parameters": {"rate": 4},
        "observations": {"cases": "poisson(new(arrival))"},
        "data": {"file": "d.csv", **({"time": time} if time else {})},
        "run": {"start": date(2025, 1, 6), "t_end": 28},
        **tables,
    }
    write_model(epijump, {"X": 0}, {"arrival": "-> X : rate"}, **tables)


@pytest.mark.parametrize("command", ["likelihood", "fit --maximize", "forecast --observe X"])
def test_numbers_that_a_column_of_dates_contradicts(epijump, command):
    def warnings(data, time=None):
        arrivals(epijump, data, time, priors={"rate": "uniform(1, 50)"})
        return epijump(f"{command} m.toml --method ode --seed 1").stderr

    assert "d.csv:2: the times are the numbers in 'week', and not the dates in 'onset'" in warnings(WEEKS)
    assert warnings(WEEKS, "week") == warnings(WEEKS, "onset") == warnings(DAYS) == ""


def test_the_same_in_a_series(epijump):
    for data, doubted in [(WEEKS, True), (DAYS, False)]:
        arrivals(epijump, data, parameters={}, series={"rate": {"file": "d.csv", "column": "cases"}})
        assert ("not the dates in 'onset'" in epijump("run m.toml --method ode").stderr) == doubted


def test_labels_under_another_name(epijump):
    for column, doubted in [("band", True), ("age", False)]:
        arrivals(epijump, f"day,{column},cases\n7,child,30\n", **AGES)
        found = epijump("likelihood m.toml --method ode").stderr
        assert ("d.csv:1: the rows are taken as totals over age" in found) == doubted


def test_data_without_a_value(epijump):
    arrivals(epijump, "day,cases\n7,NA\n")
    assert "nothing is observed" in epijump("likelihood m.toml --method ode").stderr


@pytest.mark.parametrize(
    ("flags", "doubted"), [("", False), ("--t-end 29", True), ("--every 1", True), ("--every 1 --observe X", False)]
)
def test_a_forecast_whose_rows_count_over_another_time(epijump, flags, doubted):
    arrivals(epijump, DAYS)
    found = epijump(f"forecast m.toml --method ode --seed 1 {flags}").stderr
    assert ("new() counts over a time of 1 in the row at 2025-0" in found) == doubted


@pytest.mark.parametrize(("time", "doubted"), [(20101, True), (1000, False), (1e6, False)])
def test_an_event_in_days_since_1970(epijump, time, doubted):
    arrivals(epijump, DAYS, events=[{"at": time, "set": {"rate": 0}}])
    assert ("give the date 2025-01-13" in epijump("run m.toml --method ode").stderr) == doubted


def test_labels_without_their_dimension(epijump):
    arrivals(epijump, DAYS, parameters={"rate": {"adult": 7, "child": 1}}, **AGES)
    assert "rate = { age = { adult = ... } }" in refusal(epijump)
