"""Dates and start times in models, tables, workbooks and outputs."""

import math
from datetime import date, datetime, timedelta

import openpyxl
import pytest
from policies import METHODS, final
from small_models import curves, line_of, refusal, table, write_model
from workbooks import write_workbook

START = date(2020, 2, 28)
DAYS = [date(2020, 3, 1), date(2020, 3, 8), date(2020, 3, 15)]
# Nothing flows before 1 March but at the first value.
INTEGRAL = 1 * 9 + 2 * 7 + 4 * 4


def inflow(epijump, series, **more):
    tables = {"series": {"rate": series}, "run": {"start": START, "t_end": date(2020, 3, 19)}, **more}
    write_model(epijump, {"X": 0}, {"arrival": "-> X : rate"}, **tables)


def integral(epijump, text, **keys):
    (epijump.folder / "s.csv").write_text(text)
    inflow(epijump, {"file": "s.csv", **keys})
    return curves(epijump, "m.toml --method ode")["X"][-1]


@pytest.mark.parametrize(
    "spelling",
    [
        *["%Y-%m-%d", "%Y-%m-%dT00:00:00Z", "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00.000+01:00", "%Y/%-m/%-d", "%Y%m%d"],
        *["%-d/%-m/%Y", "%-m/%-d/%Y", "%d.%m.%y", "%m/%d/%y 12:00 AM", "%-d %b %Y", "%d-%b-%y", "%d%b%Y"],
        *['"%B %-d, %Y"', '"%A, %-d %B %Y"', "%G-W%V"],
    ],
)
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_series_reads_dates_as_people_spell_them_in_any_order(epijump, spelling, separator):
    rows = [f"{day.strftime(spelling)}{separator}{value}\n" for day, value in zip(DAYS, [1, 2, 4], strict=True)]
    assert integral(epijump, f"Date{separator}value\n" + rows[2] + rows[0] + rows[1]) == pytest.approx(INTEGRAL)


def test_an_open_order_of_day_and_month_must_be_settled(epijump):
    text = "date,value\n1/3/2020,1\n8/3/2020,2\n"
    assert integral(epijump, text, date_order="dmy") == pytest.approx(9 + 2 * 11)
    assert integral(epijump, text, date_order="mdy") == pytest.approx(20)
    inflow(epijump, {"file": "s.csv"})
    assert "s.csv:2:" in refusal(epijump) and 'date_order = "dmy" or "mdy"' in refusal(epijump)


@pytest.mark.parametrize(
    "rows, cause",
    [
        ("2020-03-01,1\n2021-02-29,2", "no date that exists"),
        ("2020-W01,1\n2021-W53,2", "no date that exists"),
        ("13/3/2020,1\n3/14/2020,2", "month first, unlike the date on line 2"),
        ("2020-03-01,1\n1 Mar 2020,2", "duplicate time"),
        ("2020-03-01,1\n17,2", "is not a date"),
        ("2020-03-01,1\nNA,2", "date is missing"),
    ],
)
def test_a_bad_date_is_named_with_its_line(epijump, rows, cause):
    (epijump.folder / "s.csv").write_text(f"date,value\n{rows}\n")
    inflow(epijump, {"file": "s.csv"})
    assert "s.csv:3:" in refusal(epijump) and cause in refusal(epijump)


def test_serial_numbers_of_a_spreadsheet_are_not_taken_for_times(epijump):
    (epijump.folder / "s.csv").write_text("date,value\n43891,1\n43898,2\n")
    inflow(epijump, {"file": "s.csv"})
    assert "format the column as dates" in refusal(epijump)


@pytest.mark.parametrize(
    "tables",
    [
        {"events": [{"at": DAYS[0], "set": {"X": 1}}]},
        {"events": [{"at": "2020-03-01", "set": {"X": 1}}]},
        {"events": [{"when": "t > date('2020-03-01')", "set": {"X": 1}}]},
        {"parameters": {"day": DAYS[0]}},
        {"run": {"t_end": DAYS[0]}},
        {"series": {"s": {"times": DAYS, "values": [1, 2, 3]}}},
    ],
)
def test_without_a_start_date_a_date_is_an_error(epijump, tables):
    write_model(epijump, {"X": 0}, {"arrival": "-> X : 1"}, **tables)
    assert "m.toml:" in refusal(epijump) and "`[run] start`" in refusal(epijump)


def test_dates_that_cannot_be_are_refused(epijump):
    for time, cause in [
        ("date('2020-02-30')", "no such date"),
        ("1 + 2020-03-01", "write date("),
        (date(2020, 1, 1), "times start"),
    ]:
        write_model(epijump, {"X": 0}, {}, run={"start": START}, events=[{"at": time, "set": {"X": 1}}])
        assert line_of(epijump, "[[events]]") in refusal(epijump) and cause in refusal(epijump)
    assert "before the start, 2020-03-02" in refusal(epijump, "run outbreak --t-end 2020-01-01")


@pytest.mark.parametrize("unit, days", [("day", 1), ("week", 7), ("year", 365.25)])
@pytest.mark.parametrize("time", [DAYS[0], "2020-03-01", "date('1 March 2020')", "opening"])
def test_an_event_on_a_date_shows_in_the_row_of_that_date(epijump, unit, days, time):
    events = [{"at": time, "set": {"X": 1}}]
    write_model(
        epijump, {"X": 0}, {}, parameters={"opening": DAYS[0]}, run={"start": START, "time_unit": unit}, events=events
    )
    rows = epijump.rows(f"run m.toml --t-end 2020-03-02 --every {1 / days!r} --runs 1")
    assert [(row["date"], row["mean"]) for row in rows] == [
        (str(START + timedelta(k)), "1" if k >= 2 else "0") for k in range(4)
    ]


def test_every_table_with_a_time_ends_with_the_date(epijump):
    write_model(epijump, {"X": 3}, {"death": "X -> : X"}, run={"start": START, "t_end": 1, "every": 0.5})
    epijump("run m.toml --runs 2 --paths a.csv --out b.csv --checkpoint c --plot p.svg")
    epijump("run m.toml --method master --distribution d.csv")
    epijump("run m.toml --method lna --covariance e.csv")
    for name in "abde":
        rows = table(epijump, f"{name}.csv")
        assert list(rows[0])[-1] == "date"
        assert {row["date"] for row in rows} == {"2020-02-28", "2020-02-28T12:00:00", "2020-02-29"}
    assert epijump("checkpoint c").stdout == (epijump.folder / "b.csv").read_text()
    assert "29 Feb 2020" in (epijump.folder / "p.svg").read_text()


@pytest.mark.parametrize("start", [1950.1, -7.3])
@pytest.mark.parametrize("method", [*METHODS, "binomial --dt 0.002"])
def test_time_counts_from_a_start_that_is_a_number(epijump, method, start):
    write_model(
        epijump,
        {"X": 0, "Y": 0, "Z": 0},
        {"ramp": f"-> X : 10 * (t - ({start}))", "late": "-> Y : opened * supply"},
        parameters={"opened": 0},
        series={"supply": {"times": [start - 5, start + 1.5], "values": [4, 8]}},
        run={"start": start, "t_end": start + 2, "every": 0.1},
        events=[
            {"at": round(start + 0.3, 1), "set": {"opened": 1}},
            {"when": f"t >= {start + 2:.1f}", "set": {"Z": 5}},
        ],
    )
    results = final(epijump, f"m.toml --method {method}")
    results["X"].check_mean(20, 2e-3)
    results["Y"].check_mean(4 * 1.2 + 8 * 0.5, 1e-3)
    assert results["Z"].mean == pytest.approx(5)
    rows = epijump.rows(f"run m.toml --method {method} --runs 1 --observe Z")
    assert [row["time"] for row in rows] == [f"{start + k / 10:.1f}".removesuffix(".0") for k in range(21)]


def test_outcomes_and_messages_give_the_time_of_the_model(epijump):
    write_model(epijump, {"I": 1}, {"recovery": "I -> : I"}, infected=["I"], run={"start": 100, "t_end": 150})
    epijump("run m.toml --runs 1 --outcomes o.csv")
    (row,) = table(epijump, "o.csv")
    assert float(row["peak_time"]) == 100 < float(row["extinction_time"])
    write_model(epijump, {"X": 0}, {}, run={"start": 100}, events=[{"at": 103, "set": {"X": -1}}])
    assert "at t = 103" in refusal(epijump, "run m.toml --t-end 110", status=1)


@pytest.mark.parametrize("method", [*METHODS, "binomial --dt 0.01"])
def test_a_series_differs_between_groups(epijump, method):
    (epijump.folder / "s.csv").write_text(
        "site,date,value\nb,2020-03-19,0.2\na,2020-02-28,0.1\nb,2020-02-28,0\na,2020-03-09,0.3\n"
    )
    inflow(
        epijump, {"file": "s.csv", "interpolation": "linear", "default": 0.05}, groups={"site": {"names": list("abc")}}
    )
    epijump("convert m.toml copy.toml")
    results = final(epijump, f"copy.toml --method {method}")
    for site, mean in zip("abc", [2 + 3, 2, 1], strict=True):
        results["X", site].check_mean(mean, 1e-3)
    inflow(epijump, {"file": "s.csv"}, groups={"site": {"names": list("abc")}})
    assert "no row for site 'c'" in refusal(epijump)


@pytest.mark.parametrize("form", ["dates", "times", "text", "1904", "iso", "offset"])
def test_a_workbook_is_a_table(epijump, form):
    book = openpyxl.Workbook(iso_dates=form == "iso")
    if form == "1904":
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active.append(["Notes about these data"])
    sheet = book.create_sheet("Rates")
    margin = [None, None] if form == "offset" else []
    if margin:
        sheet.append([*margin, "Daily arrivals"])
        sheet.append([])
    sheet.append([*margin, "date", "value"])
    for day, value in zip(DAYS, [1.0, 2, 4], strict=True):
        cell = {"times": datetime(day.year, day.month, day.day), "text": day.strftime("%d.%m.%Y")}.get(form, day)
        sheet.append([*margin, cell, value * 1.125])
    book.save(epijump.folder / "s.xlsx")
    for name in ("rates", 2):
        inflow(epijump, {"file": "s.xlsx", "sheet": name})
        assert curves(epijump, "m.toml --method ode")["X"][-1] == pytest.approx(1.125 * INTEGRAL)
    inflow(epijump, {"file": "s.xlsx", "sheet": "Rate"})
    assert "did you mean 'Rates'" in refusal(epijump)


def test_groups_come_from_a_workbook_and_errors_name_its_row(epijump):
    book = openpyxl.Workbook()
    for row in [["site", "people"], ["Köln, Süd", 1234.5], [1001, "=2*3"]]:
        book.active.append(row)
    book.save(epijump.folder / "g.xlsx")
    write_model(epijump, {"X": "people"}, {}, groups={"site": {"table": "g.xlsx"}})
    assert "g.xlsx:3: '=2*3' in column 2 is not a number" in refusal(epijump)
    book.active["B3"] = 6
    book.save(epijump.folder / "g.xlsx")
    assert curves(epijump, "m.toml --method ode --t-end 0") == {"X[Köln, Süd]": [1234.5], "X[1001]": [6]}


def test_a_workbook_may_have_runs_of_text_own_formats_and_cells_without_places(epijump):
    strings = "<si><r><t>da</t></r><r><t>te</t></r><rPh><t>guide</t></rPh></si>"
    rows = '<row><c t="s"><v>0</v></c><c t="inlineStr"><is><t>value</t></is></c></row>'
    for style, serial, value in [(1, 43891, 1), (2, 43898, 2), (2, 43905, 4)]:
        rows += f'<row><c s="{style}"><v>{serial}</v></c><c><f>A1</f><v>{value}</v></c></row>'
    formats = '<numFmt numFmtId="164" formatCode="[$-407]d\\. mmm &quot;x&quot;"/>'
    write_workbook(epijump.folder / "s.xlsx", rows, strings=strings, formats=formats)
    inflow(epijump, {"file": "s.xlsx", "sheet": "R & D"})
    assert curves(epijump, "m.toml --method ode")["X"][-1] == pytest.approx(INTEGRAL)


def test_a_damaged_or_swollen_workbook_is_refused(epijump):
    path = epijump.folder / "s.xlsx"
    inflow(epijump, {"file": "s.xlsx"})
    shared = '<row><c t="s"><v>0</v></c></row>'
    for arguments, cause in [
        ({"rows": "<row><c>"}, "not valid XML"),
        ({"rows": shared}, "text of row 1 is missing"),
        ({"rows": "", "prologue": '<!DOCTYPE a [<!ENTITY b "c">]>'}, "DOCTYPE"),
        ({"rows": shared * 600, "strings": f"<si><t>{'x' * 2**20}</t></si>"}, "limit of 512 MB"),
        ({"rows": ""}, "the table is empty"),
    ]:
        write_workbook(path, **arguments)
        assert "s.xlsx" in (message := refusal(epijump)) and cause in message
    path.write_bytes(path.read_bytes()[:300])
    assert "cut short" in refusal(epijump)


def test_dates_survive_sbml(epijump, reads_sbml):
    events = [{"at": DAYS[0], "set": {"X": 10}}]
    write_model(
        epijump, {"X": 0}, {"death": "X -> : X"}, run={"start": START, "time_unit": "week", "t_end": 1}, events=events
    )
    epijump("convert m.toml m.xml")
    last = epijump.rows("run m.xml --method ode")[-1]
    assert last["date"] == "2020-03-06" and float(last["mean"]) == pytest.approx(10 * math.exp(-5 / 7))


def test_a_date_can_be_varied_and_drawn(epijump):
    tables = {"parameters": {"rate": 1, "stop": START}, "run": {"start": START, "t_end": 30}}
    events = [{"at": "stop", "set": {"rate": 0}}]
    write_model(epijump, {"X": 0}, {"arrival": "-> X : rate"}, infected=["X"], events=events, **tables)
    for values in ("2020-03-01:2020-03-15:3", ",".join(map(str, DAYS))):
        rows = epijump.rows(f"sweep m.toml --method ode --no-analysis --vary stop={values}")
        assert [float(row["stop"]) for row in rows] == [2, 9, 16]
        assert [float(row["peak"]) for row in rows] == pytest.approx([2, 9, 16])
    (epijump.folder / "d.csv").write_text("stop\n2020-03-01\n2020-03-15\n")
    assert curves(epijump, "m.toml --method ode --draw d.csv --runs 2")["X"][-1] == pytest.approx(9)
    (epijump.folder / "d.csv").write_text("stop\n43891\n")
    assert "d.csv:2: 43891 looks like a spreadsheet's" in refusal(epijump, "run m.toml --draw d.csv")
