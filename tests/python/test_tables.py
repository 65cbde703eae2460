"""Frames and arrays give the model that the same tables give as files."""

import datetime

import epijump
import numpy as np
import pandas
import pytest

NAMES = ["New York", 'a, "b"; c', "Köln"]
REGIONS = pandas.DataFrame({"name": NAMES, "people": [1000, 2000, 4000], "share": [1.234, 0.1 + 0.2, 1e-9]})
RATES = np.array([[0, 0.1, 0.2], [0.3, 0, 0.4], [0.5, 0.6, 0]])
SQUARE = pandas.DataFrame(RATES, index=NAMES, columns=NAMES)
EDGES = SQUARE.stack().rename_axis(["from", "to"]).rename("value").reset_index()
SEEDS = pandas.DataFrame({"region": NAMES[::-1], "n": [3, 2, 1]})
WEATHER = pandas.DataFrame({"date": pandas.date_range("2020-03-01", periods=3, freq="2D"), "value": [1.5, 2.5, 0.5]})
CASES = pandas.DataFrame({"date": pandas.date_range("2020-03-02", periods=3), "cases": [2, np.nan, 5]})


def build(**changes):
    keys = {
        "infected": ["I"],
        "groups": {"region": {"names": NAMES}},
        "parameters": {"beta": 0.3},
        "compartments": {"S": 1000, "I": 5},
        "transitions": {"infection": "S -> I : beta * S * I / (S + I)"},
        "observations": {"cases": "poisson(new(infection))"},
        "run": {"start": datetime.date(2020, 3, 1), "t_end": 5},
    }
    return epijump.build_model(**keys | changes)


def records(frame):
    return frame.to_records(index=False)


def columns(frame):
    return frame.to_dict("list")


def indexed(frame):
    return frame.set_index(frame.columns[0])


def indexed_and_kept(frame):
    return frame.set_index(frame.columns[0], drop=False)


def filtered(frame):
    return frame.set_axis(range(7, 7 + len(frame)))


PLACES = {
    "groups": (REGIONS, lambda table: {"groups": {"region": {"table": table}}}),
    "counts": (SEEDS, lambda table: {"compartments": {"S": 1000, "I": {"file": table}}}),
    "matrix": (EDGES, lambda table: {"matrices": {"C": {"over": "region", "file": table}}}),
    "mobility": (EDGES, lambda table: {"mobility": [{"over": "region", "file": table}]}),
    "series": (WEATHER, lambda table: {"series": {"heat": {"file": table, "interpolation": "linear"}}}),
    "event": (SEEDS, lambda table: {"events": [{"at": 1, "set": {"I": {"file": table}}}]}),
    "scenario": (SEEDS, lambda table: {"scenarios": {"a/b": {"set": {"beta": {"file": table, "column": "n"}}}}}),
}


@pytest.mark.parametrize("form", [pandas.DataFrame, records, columns, indexed, indexed_and_kept, filtered])
@pytest.mark.parametrize("place", PLACES)
def test_a_table_stands_for_a_file(place, form, tmp_path):
    frame, keys = PLACES[place]
    frame.to_csv(tmp_path / "table.csv", index=False)
    assert build(**keys(form(frame))).to_toml() == build(**keys(tmp_path / "table.csv")).to_toml()


@pytest.mark.parametrize("form", [pandas.DataFrame, records, columns, indexed])
def test_data_in_build_model(form, tmp_path):
    CASES.to_csv(tmp_path / "cases.csv", index=False)
    given = [{"file": tmp_path / "cases.csv"}, form(CASES), {"file": form(CASES), "time": "date"}]
    expected, *others = [float(epijump.likelihood(build(data=data), method="ode")) for data in given]
    assert np.isfinite(expected) and others == [expected, expected]


def test_a_table_stands_for_a_section():
    short = build(groups={"region": REGIONS}, series={"heat": WEATHER}, compartments={"S": "people", "I": SEEDS})
    long = build(
        groups={"region": {"table": REGIONS}},
        series={"heat": {"file": WEATHER}},
        compartments={"S": "people", "I": {"region": [1, 2, 3]}},
    )
    assert short.to_toml() == long.to_toml()
    summary = epijump.simulate(short, method="ode", observe=["S", "share"])
    assert [summary.mean("share", name)[0] for name in NAMES[::2]] == [1.234, 1e-9]


@pytest.mark.parametrize("key", ["file", "values"])
@pytest.mark.parametrize("labels", [NAMES, [10, 5, 0], [2, 0, 1]])
def test_a_matrix_is_matched_by_its_labels(key, labels):
    def model(**matrix):
        return build(groups={"region": {"names": labels}}, mobility={"over": "region", **matrix}).to_toml()

    shuffled = pandas.DataFrame(RATES, index=labels, columns=labels).iloc[[2, 0, 1], [1, 0, 2]]
    assert model(**{key: shuffled}) == model(values=RATES.tolist()) == model(**{key: RATES})


def test_a_frame_without_labels_is_a_matrix_in_order():
    models = [build(mobility={"over": "region", "values": values}) for values in (RATES, pandas.DataFrame(RATES))]
    assert models[0].to_toml() == models[1].to_toml()


def test_the_forms_of_a_series():
    expected = build(series={"heat": {"times": [0, 2, 4], "values": [1.5, 2.5, 0.5]}}).to_toml()
    values = pandas.Series(WEATHER["value"].to_numpy(), index=WEATHER["date"].to_numpy())
    for table in (values, np.array([[0, 1.5], [2, 2.5], [4, 0.5]]), {"times": values.index, "values": values}):
        assert build(series={"heat": table}).to_toml() == expected


def test_a_pandas_series_is_matched_by_its_labels():
    def model(values):
        return build(compartments={"S": 1000, "I": values}).to_toml()

    expected = model({"region": [1, 2, 3]})
    assert model(indexed(SEEDS)["n"]) == model({"region": indexed(SEEDS)["n"]}) == expected
    assert model({"region": pandas.Series([1, 2, 3])}) == expected
    with pytest.warns(epijump.ModelWarning, match="compartments.I are taken in order"):
        assert model({"region": pandas.Series([1, 2, 3], index=list("xyz"))}) == expected


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"groups": {"region": REGIONS.iloc[[0, 1, 0]]}}, r"^groups.region, in row 3: duplicate .* in row 1"),
        ({"compartments": {"S": 1, "I": SEEDS.assign(n=[1, None, 3])}}, r"^compartments.I, in row 2: .* missing"),
        ({"compartments": {"S": 1, "I": SEEDS.rename(columns={"region": "r"})}}, "names of its columns: the header"),
        ({"mobility": {"over": "region", "file": -RATES}}, r"^mobility, in row 1: .* negative"),
        ({"groups": {"region": REGIONS.iloc[:0]}}, "no rows"),
    ],
)
def test_a_mistake_names_the_table_and_its_row(keys, message):
    with pytest.raises(epijump.InputError, match=message):
        build(**keys)


def test_a_frame_is_refused_where_no_file_would_do():
    with pytest.raises(TypeError, match="run.t_end cannot be a data frame"):
        build(run={"t_end": SEEDS})


def test_draws_are_read_like_a_file():
    draws = pandas.DataFrame({".chain": [1, 1], "beta": [0.1 + 0.2, 1 / 3]})
    assert list(epijump.simulate(build(), draw=draws, runs=2, outcomes=True).outcomes()["beta"]) == [0.1 + 0.2, 1 / 3]
    with pytest.raises(epijump.InputError, match="^draw, in row 2: .* missing"):
        epijump.simulate(build(), draw=draws.assign(beta=[1, None]))


def test_labels_decide_over_several_dimensions():
    groups = {"region": {"names": NAMES}, "age": {"names": ["young", "old"]}}
    index = pandas.MultiIndex.from_product([NAMES, ["young", "old"]], names=["region", "age"])
    values = pandas.Series(range(6), index=index)

    def model(over, values):
        return build(groups=groups, compartments={"S": 1000, "I": {"over": over, "values": values}}).to_toml()

    for each in (values.sort_index(), values.swaplevel(), values.sort_index().rename_axis([None, None])):
        assert model(["region", "age"], each) == model(["region", "age"], list(range(6)))
    assert model("age", pandas.Series({"old": 7, "young": 1})) == model("age", [1, 7])


def test_an_index_of_codes():
    def model(values):
        return build(groups={"county": {"names": [1001, 1003]}}, compartments={"S": 9, "I": values}).to_toml()

    assert model({"county": pandas.Series({1003: 7, 1001: 1})}) == model({"county": [1, 7]})
    with pytest.warns(epijump.ModelWarning, match="are the column 'people', and not the index"):
        build(groups={"county": pandas.DataFrame({"people": [400, 1600]}, index=[1001, 1003])})
    with pytest.raises(epijump.InputError, match="series.heat has an index of numbers without a name"):
        build(series={"heat": pandas.Series([0.5, 0.8], index=[0, 30])})


@pytest.mark.parametrize("labels", [["a", np.nan], ["a", None], [1001, np.nan]])
def test_a_missing_label_is_no_group(labels):
    for frame in (pandas.DataFrame({"region": labels}), pandas.DataFrame({"region": labels, "people": 5})):
        with pytest.raises(epijump.InputError, match="^groups.region, in row 2: .* missing"):
            build(groups={"region": frame})


DATES = pandas.date_range("2020-03-02", periods=2, freq="2D")


@pytest.mark.parametrize(
    "dates",
    [DATES, DATES.as_unit("ns").values, DATES.date, DATES.tz_localize("Asia/Tokyo"), DATES.strftime("%Y-%m-%d")],
    ids=["pandas", "nanoseconds", "date", "zone", "text"],
)
def test_a_date_is_the_same_time_everywhere(dates):
    model = build(parameters={"beta": 0.3, "stop": 0}, events=[{"at": "stop", "set": {"beta": 0}}])
    assert list(epijump.sweep(model, {"stop": dates}, method="ode")["stop"]) == [1, 3]
    drawn = epijump.simulate(model, draw=pandas.DataFrame({"stop": dates}, index=["a", "b"]), runs=2, outcomes=True)
    assert list(drawn.outcomes()["stop"]) == [1, 3]
    model.set("stop", dates[1])
    assert epijump.Stepper(model).value("stop") == 3
    series = [build(series={"heat": {"times": times, "values": [5, 6]}}) for times in (pandas.Series(dates), [1, 3])]
    assert series[0].to_toml() == series[1].to_toml()


def test_a_timedelta_is_refused():
    days = np.timedelta64(3, "D").astype("timedelta64[ns]")
    with pytest.raises(TypeError, match="timedelta"):
        build(parameters={"beta": days})
    with pytest.raises(TypeError, match="timedelta"):
        build().set("beta", days)


def test_a_forecast_is_plotted_with_its_data():
    ax = epijump.forecast(build(), data=CASES, method="ode", by="none").plot("cases")
    assert list(ax.collections[-1].get_offsets()[:, 1].compressed()) == [2, 5]
