"""Events under every method: how their counts are rounded, and when they fire."""

import collections
import csv
import io
import math

import pytest
from policies import COUNTING, METHODS, RANDOM, SIGMAS, Result, final, policy, spread_over_sites, write

WHOLE_RUNS = ["ssa", "tau", "hybrid"]


def paths(epijump, line):
    """For each run, the last value of each variable in each group."""
    epijump(f"run {line} --seed 1 --threads 1 --paths paths.csv")
    runs = collections.defaultdict(dict)
    for row in csv.reader(io.StringIO((epijump.folder / "paths.csv").read_text())):
        if row[0] != "run":
            runs[row[0]][tuple(row[2:-1])] = float(row[-1])
    return list(runs.values())


@pytest.mark.parametrize("method", METHODS)
def test_a_campaign_in_villages_vaccinates_its_share(epijump, method):
    result = final(epijump, f"{policy('campaign')} --method {method} --by none")
    result["V"].check_mean(445 * (1 - 0.99**21))
    assert result["S"].mean + result["V"].mean == pytest.approx(445)


@pytest.mark.parametrize("method", WHOLE_RUNS)
@pytest.mark.parametrize("scale", [1, 3, 10**9])
def test_a_campaign_keeps_every_village_whole(epijump, method, scale):
    for run in paths(epijump, f"{policy('campaign')} --method {method} --runs 100 --scale {scale}"):
        assert all(value == round(value) for value in run.values())
        assert [run["S", name] + run["V", name] for name in "abcdefghij"] == [scale * n for n in range(40, 50)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1, 0.7])
def test_a_herd_is_split_without_loss_or_favour(epijump, method, scale):
    result = final(epijump, f"{policy('split')} --method {method} --scale {scale}")
    for pen in "ABC":
        result[pen].check_mean(10 * scale / 3)
        assert result[pen].sd == pytest.approx(math.sqrt(2) / 3 if method in COUNTING else 0, abs=0.02)
    assert sum(result[pen].mean for pen in "ABC") == pytest.approx(10 * scale, abs=1e-9)


def test_master_weighs_the_roundings_of_running_sums(epijump):
    """The sums are 0.2, 0.7 and 1.6, so the outcome changes at u = 0.3, 0.4 and 0.8."""
    text = """
        compartments = { A = 0, B = 0, C = 0 }
        definitions = { digits = "100 * A + 10 * B + C" }
        events = [{ at = 0, set = { A = 0.2, B = 0.5, C = 0.9 } }]
    """
    epijump(f"run {write(epijump, text)} --method master --t-end 0 --observe digits --distribution law.csv")
    law = {int(row["value"]): float(row["probability"]) for row in csv.DictReader((epijump.folder / "law.csv").open())}
    assert law == pytest.approx({1: 0.3, 10: 0.1, 11: 0.4, 101: 0.2})


COINS = {
    "times": ("every = 1", 10),
    "repeats": ("at = [5, 5, 5, 5, 5, 5, 5, 5, 5, 5]", 10),
    "events": ("at = 5\nset = { X = 'X + 0.5' }\n[[events]]\nat = 5", 2),
}


@pytest.mark.parametrize("method", COUNTING)
@pytest.mark.parametrize("kind", COINS)
def test_firings_are_rounded_independently(epijump, method, kind):
    times, count = COINS[kind]
    text = f"compartments = {{ X = 0 }}\n[[events]]\n{times}\nset = {{ X = 'X + 0.5' }}"
    result = final(epijump, f"{write(epijump, text)} --method {method} --t-end 10")["X"]
    result.check_mean(count / 2)
    result.check_sd(math.sqrt(count / 4))


@pytest.mark.parametrize("method", WHOLE_RUNS)
def test_on_a_network_a_fraction_in_each_site_adds_up(epijump, method):
    text = """
        compartments = { X = 2, Y = 0 }
        transitions = { loss = "Y -> : 0.1 * Y" }
        events = [{ every = 1, set = { X = "X + 0.004", Y = "Y + 0.5" } }]
    """
    line = f"{write(epijump, text + spread_over_sites(500))} --method {method} --t-end 5 --runs 20 --by none"
    result = final(epijump, line, runs=20)
    result["X"].check_mean(1010)
    result["Y"].check_mean(250 * sum(math.exp(-0.1 * age) for age in range(5)))
    # With nothing between the fractions of X, their total is whole and is kept.
    line = line.replace("model.toml", write(epijump, text.replace('"Y + 0.5"', "1") + spread_over_sites(500)))
    assert final(epijump, line, runs=20)["X"] == Result(1010, 0, 20)


@pytest.mark.parametrize("method", WHOLE_RUNS)
def test_rounding_depends_on_the_seed_and_the_run_alone(epijump, method):
    line = f"{policy('campaign')} --method {method}"
    together = paths(epijump, f"{line} --runs 70")
    assert paths(epijump, f"{line} --runs 1 --first-run 69") == together[69:] != together[68:69]
    summary = epijump(f"run {line} --runs 70 --seed 1 --threads 1").stdout
    assert epijump(f"run {line} --runs 70 --seed 1 --threads 3 --checkpoint c").stdout == summary
    assert epijump(f"run {line} --runs 70 --seed 2").stdout != summary


@pytest.mark.parametrize("method", METHODS)
def test_a_measure_follows_the_day_of_the_alarm(epijump, method):
    final(epijump, f"{policy('lagged')} --method {method}")["X"].check_poisson(50)


# Each counts its firings in X. On day 4, `day` changes from 6 and `period` from 3.
MOVES = {
    "later": ("at = 'day'", "day = 8", [8]),
    "to this instant": ("at = 'day'", "day = 't'", [4]),
    "into the past": ("at = 'day'", "day = 3", []),
    "out of the past": ("at = 'day - 10'", "day = 15", [5]),
    "again": ("at = 'day - 4'", "day = 11", [2, 7]),
    "once": ("at = 'day - 4'\nonce = true", "day = 11", [2]),
    "derived": ("at = 'next_day'", "day = 8", [9]),
    "in a list": ("at = [1, 'day', 'day', 8]", "day = 8", [1, 8, 8, 8]),
    "a first time": ("at = 'day'\nevery = 4", "day = 1", [5, 9]),
    "a period": ("every = 'period'", "period = 5", [3, 5, 10]),
}


def moving_model(kind):
    times, change, _ = MOVES[kind]
    return f"""
        parameters = {{ day = 6, next_day = "day + 1", period = 3 }}
        compartments = {{ X = 0 }}
        run = {{ t_end = 10, every = 1, runs = 3 }}
        [[events]]
        {times}
        set = {{ X = "X + 1" }}
        [[events]]
        at = 4
        set = {{ {change} }}
    """


def firing_days(epijump, line):
    counts = [round(float(row["mean"])) for row in epijump.rows(f"run {line} --seed 1 --threads 1")]
    return [day for day in range(1, len(counts)) for _ in range(counts[day] - counts[day - 1])]


@pytest.mark.parametrize("kind", MOVES)
def test_times_follow_their_parameters(epijump, kind):
    for method in METHODS:
        assert firing_days(epijump, f"{write(epijump, moving_model(kind))} --method {method}") == MOVES[kind][2], method


@pytest.mark.parametrize("kind", MOVES)
def test_times_follow_their_parameters_in_sbml(epijump, reads_sbml, kind):
    epijump(f"convert {write(epijump, moving_model(kind))} model.xml")
    for method in ("ssa", "hybrid", "master", "ode"):
        assert firing_days(epijump, f"model.xml --method {method}") == MOVES[kind][2], method


def test_an_event_can_set_its_own_next_time(epijump):
    text = """
        parameters = { next = 1, factor = 2 }
        compartments = { X = 0 }
        events = [{ name = "visit", at = "next", set = { X = "X + 1", next = "factor * next" } }]
    """
    line = f"{write(epijump, text)} --t-end 10 --every 1 --runs 2"
    for method in METHODS:
        assert firing_days(epijump, f"{line} --method {method}") == [1, 2, 4, 8]
        error = epijump(f"run {line} --method {method} --set factor=1.000000001", status=1).stderr
        assert "'visit' would fire without end" in error


LOCAL_ALARMS = """
    parameters = { alarm = 1000, inflow = 4, lag = 3 }
    compartments = { X = 0 }
    transitions = { arrival = "-> X : inflow" }
    events = [{ when = "X >= 5", once = true, set = { alarm = "t" } }, { at = "alarm + lag", set = { inflow = 0 } }]
    run = { t_end = 40, every = 40 }
"""


@pytest.mark.parametrize("method", ["ssa", "ode", "nsfd"])
@pytest.mark.parametrize(("sites", "runs"), [(2, 4000), (300, 10)])
def test_each_group_lags_behind_its_own_alarm(epijump, method, sites, runs):
    """Five arrivals raise the alarm, and a Poisson number with mean 12 follow."""
    name = write(epijump, LOCAL_ALARMS + spread_over_sites(sites, travel=False))
    result = final(epijump, f"{name} --method {method} --by none --dt 0.02", runs=runs)["X"]
    result.check_mean(17 * sites, tolerance=0.01 if method == "nsfd" else 1e-6)
    if method == "ssa":
        result.check_sd(math.sqrt(12 * sites))


@pytest.mark.parametrize("method", [*RANDOM, "ode", "nsfd"])
def test_a_trigger_can_move_a_time_to_its_own_instant(epijump, method):
    text = LOCAL_ALARMS.replace("X = 0", "X = 0, Firings = 0").replace("inflow = 0", "Firings = 'Firings + 1'")
    result = final(epijump, f"{write(epijump, text)} --method {method} --set lag=0 --every 0.25", runs=200)
    assert (result["Firings"].mean, result["Firings"].sd) == (1, 0)


@pytest.mark.parametrize("method", METHODS)
def test_a_time_can_differ_between_groups(epijump, method):
    text = """
        groups.site.names = ["a", "b"]
        parameters = { day = { site = [2, 5] }, inflow = 1 }
        compartments = { X = 0 }
        transitions = { arrival = "-> X : inflow" }
        events = [{ at = "day", set = { inflow = 0 } }]
    """
    result = final(epijump, f"{write(epijump, text)} --method {method} --t-end 10")
    result["X", "a"].check_poisson(2)
    result["X", "b"].check_poisson(5)


def test_a_sweep_moves_the_time_of_an_event(epijump):
    text = """
        infected = ["I"]
        parameters = { day = 1, inflow = 10 }
        compartments = { I = 0 }
        transitions = { arrival = "-> I : inflow" }
        events = [{ at = "day", set = { inflow = 0 } }]
    """
    rows = epijump.rows(f"sweep {write(epijump, text)} --vary day=2,5 --t-end 10 --runs 4000 --seed 1")
    for row, mean in zip(rows, (20, 50), strict=True):
        assert abs(float(row["peak"]) - mean) < SIGMAS * math.sqrt(mean / 4000)


@pytest.mark.parametrize("method", METHODS)
def test_a_time_that_is_listed_twice_fires_twice(epijump, method):
    assert firing_days(epijump, f"{policy('same-day')} --method {method} --every 1") == [3, 3, 8]


@pytest.mark.parametrize("method", ["ssa", "master", "ode"])
def test_the_policies_survive_sbml(epijump, reads_sbml, method):
    for name in ("same-day", "lagged", "split", "overlap", "campaign"):
        epijump(f"convert {policy(name)} {name}.xml")
    assert final(epijump, f"same-day.xml --method {method}")["X"].mean == 3
    final(epijump, f"lagged.xml --method {method}")["X"].check_poisson(50)
    final(epijump, f"overlap.xml --method {method}")["X"].check_poisson(40)
    final(epijump, f"split.xml --method {method}")["C"].check_mean(10 / 3)
    villages = final(epijump, f"campaign.xml --method {method} --t-end 3")
    villages["V_a"].check_mean(40 * (1 - 0.99**3))
    assert villages["S_j"].mean + villages["V_j"].mean == pytest.approx(49, abs=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_a_date_is_no_time(epijump, method):
    error = epijump(f"run {policy('date-as-text')} --method {method}", status=2).stderr
    assert "date-as-text.toml:6" in error and "2020-03-01 is a date" in error and "[run] start" in error


@pytest.mark.parametrize(
    "text",
    [
        "events = [{ at = 2020-03-01, set = { X = 1 } }]",
        "events = [{ at = [3, '2020-3-1'], set = { X = 1 } }]",
        "events = [{ at = '01/03/2020', set = { X = 1 } }]",
        "events = [{ at = '1.3.2020', set = { X = 1 } }]",
        "events = [{ at = '2020-03-01T08:00', set = { X = 1 } }]",
        "events = [{ when = 't >= 2020-11-15', set = { X = 1 } }]",
        "parameters = { day = '3/15/2020' }\nevents = [{ at = 'day + 7', set = { X = 1 } }]",
        "transitions = { arrival = '-> X : if(t > 2020-11-15, 0, 1)' }",
        "series.s = { times = [2020-03-01], values = [1] }",
    ],
)
def test_dates_are_found_wherever_a_time_belongs(epijump, text):
    name = write(epijump, "compartments = { X = 0 }\n" + text)
    assert "[run] start" in epijump(f"run {name} --t-end 1", status=2).stderr


def test_arithmetic_is_not_taken_for_a_date(epijump):
    text = """
        parameters = { beta = "1/10/2000" }
        compartments = { X = "2000-10-10" }
        events = [{ at = "2020 - 03 - 01", set = { X = "X + 2000 * 10 * beta" } }]
    """
    assert final(epijump, f"{write(epijump, text)} --method ode --t-end 2016")["X"].mean == 1981


@pytest.mark.parametrize("method", COUNTING)
def test_two_transfers_in_one_event_each_keep_their_total(epijump, method):
    model = """
        compartments = { S = 20, R = 10, V = 0, W = 0 }
        definitions = { First = "S + V", Second = "R + W" }
        transitions = { none = "V -> S : 0 * V" }
        events = [{ every = 1, set = { S = "0.967 * S", R = "0.95 * R", V = "V + 0.033 * S", W = "W + 0.05 * R" } }]
    """
    result = final(epijump, f"{write(epijump, model)} --method {method} --t-end 9 --observe First,Second", 200)
    assert [(total.mean, total.sd) for total in result.values()] == [(20, 0), (10, 0)]
