"""Conditions on the state and triggers under the random methods: limits hold, and means are those of exact runs."""

import math

import pytest

LEAPS = ["tau", "hybrid", "sde"]
RANDOM = ["ssa", *LEAPS]
# A gap of this many standard errors has a chance of 1 in 150,000.
DEVIATIONS = 4.5


class Result:
    """The summary of a job, summed over groups unless the flags say otherwise."""

    def __init__(self, epijump, model, method, runs, flags="--by none"):
        if not model.startswith("@"):
            (epijump.folder / "model.toml").write_text(model)
            model = "model.toml"
        self.runs = runs
        self.rows = epijump.rows(f"run {model} --method {method} --runs {runs} --seed 1 --quantiles 0,1 {flags}")

    def column(self, name, column):
        return [float(row[column]) for row in self.rows if row["variable"] == name]

    def highest(self, name):
        return max(self.column(name, "q1"))

    def mean(self, name):
        return self.column(name, "mean")[-1]

    def sd(self, name):
        return self.column(name, "sd")[-1]

    def error(self, name):
        return self.sd(name) / math.sqrt(self.runs)

    def assert_mean(self, name, expected, error=0):
        tolerance = DEVIATIONS * math.hypot(self.error(name), error)
        assert tolerance < 0.02 * expected, "too few runs to see a gap of 2%"
        assert abs(self.mean(name) - expected) <= tolerance

    def assert_like(self, exact, name):
        self.assert_mean(name, exact.mean(name), exact.error(name))
        assert self.sd(name) == pytest.approx(exact.sd(name), rel=DEVIATIONS / math.sqrt(min(self.runs, exact.runs)))


def surge(condition, *, people=20_000, head="", tail="", admitted="I -> Beds", stock=""):
    """An epidemic large enough to leap, with a ward that admits at 0.01 * I times the condition."""
    return f"""
        infected = ["I"]
        {head}
        [compartments]
        S = {people}
        I = {people // 100}
        Beds = 0
        Away = 0
        R = 0
        {stock}
        [definitions]
        open = "{condition}"
        all_beds = "total(Beds)"
        [transitions]
        infection = "S -> I : 0.4 * S * I / {people}"
        recovery = "I -> R : 0.19 * I"
        admitted = "{admitted} : open * 0.01 * I"
        refused = "I -> Away : (1 - open) * 0.01 * I"
        discharged = "Beds -> R : 0.1 * Beds"
        [run]
        t_end = 50
        every = 5
        {tail}
    """


def ring(groups, moves):
    """Groups, and travel from each to the next."""
    names = [f"g{k}" for k in range(groups)]
    rates = [[0.05 * (j == (i + 1) % groups) for j in range(groups)] for i in range(groups)]
    head = f"[groups.place]\nnames = {names}"
    return {"head": head, "tail": f'[mobility]\nover = "place"\nvalues = {rates}\nmoves = {moves}'}


SPELLINGS = {
    "if": "if(Beds < 60, 1, 0)",
    "number": "Beds < 60",
    "truth": "if(60 - Beds, 1, 0)",
    "kinks": "min(1, max(0, 60 - Beds) / 10)",
    "floor": "1 - floor(Beds / 60)",
    "logic": "not (Beds >= 60 or S < 0)",
}
THREE = ring(3, ["S", "I", "R"])
NETWORK = {**ring(80, ["S", "I", "R"]), "people": 2000}
STOCK = {"stock": "Kits = 250", "admitted": "I + Kits -> Beds"}
SEASON = "Beds + 1 <= 40 + 20 * sin(t / 10)"
# The model, its runs, further flags, and the most beds in a group or in all.
WARDS = {
    **{name: (surge(condition), 1000, "", {"Beds": 60}) for name, condition in SPELLINGS.items()},
    "factor": (surge("1 - Beds / 60"), 1000, "", {"Beds": 60}),
    "two limits": (surge("Beds < 60 and Kits > 0", **STOCK), 1000, "", {"Beds": 60}),
    "moving limit": (surge(SEASON), 1000, "", {"Beds": 59}),
    "fixed step": (surge("Beds < 60"), 1000, "--dt 0.5", {"Beds": 60}),
    "scale": (surge("Beds < 6", people=2000), 1000, "--scale 10", {"Beds": 60}),
    "groups": (surge("Beds < 60", **THREE), 400, "", {"Beds": 60}),
    "total": (surge("total(Beds) < 180", **THREE), 400, "", {"all_beds": 180}),
    "network": (surge("Beds < 6", **NETWORK), 60, "", {"Beds": 6}),
    "network total": (surge("total(Beds) < 480", **NETWORK), 60, "", {"all_beds": 480}),
}


@pytest.fixture(scope="module")
def exact_results():
    return {}


@pytest.mark.parametrize("method", LEAPS)
@pytest.mark.parametrize("ward", WARDS)
def test_a_limit_holds_however_it_is_written(epijump, exact_results, ward, method):
    model, runs, flags, limits = WARDS[ward]
    if ward not in exact_results:
        exact_results[ward] = Result(epijump, model, "ssa", runs, "--by none " + flags.replace("--dt 0.5", ""))
    Result(epijump, model, method, runs, f"--by none {flags}").assert_like(exact_results[ward], "Away")
    in_groups = Result(epijump, model, method, runs // 5, f"--observe Beds,all_beds {flags}")
    for name, most in limits.items():
        assert 0.9 * most < in_groups.highest(name) <= most


def alarm(head="", count="X", level=20, effect="set = { inflow = 0, stopped = 't' }"):
    """Arrivals at X stop at a level. Y has a thousand times as many, so it leaps."""
    return f"""
        {head}
        [parameters]
        inflow = 4
        stopped = 1000
        [compartments]
        X = 0
        Y = 0
        [definitions]
        when = "stopped"
        [transitions]
        arrival = "-> X : inflow"
        crowd = "-> Y : 1000 * inflow"
        [[events]]
        when = "{count} >= {level}"
        {effect}
        [run]
        t_end = 50
        every = 50
    """


@pytest.mark.parametrize("method", LEAPS)
@pytest.mark.parametrize(
    ("groups", "count", "level", "runs"),
    [(1, "X", 20, 4000), (3, "total(X)", 60, 1500), (300, "X", 20, 24), (300, "total(X)", 6000, 30)],
)
def test_a_trigger_fires_at_the_event_that_reaches_it(epijump, method, groups, count, level, runs):
    """The wait for 20 arrivals at a rate of 4 has mean 5."""
    model = alarm(ring(groups, [])["head"], count, level)
    result = Result(epijump, model, method, runs, "--by none --observe X,Y,when")
    assert (result.mean("X"), result.sd("X")) == (20 * groups, 0)
    result.assert_mean("when", 5 * groups)
    result.assert_mean("Y", 20_000 * groups)


@pytest.mark.parametrize("method", LEAPS)
def test_a_time_that_a_trigger_sets_is_kept(epijump, method):
    effect = "set = { stopped = 't' }\n[[events]]\nat = 'stopped + 2'\nset = { inflow = 0 }"
    result = Result(epijump, alarm(effect=effect), method, 4000)
    result.assert_mean("X", 28)
    result.assert_mean("Y", 28_000)


@pytest.mark.parametrize("method", LEAPS)
def test_a_trigger_may_start_something_much_faster(epijump, method):
    """From the alarm on, Y fills a ward of 50 at once."""
    model = alarm(effect="set = { inflow = 0, stopped = 0 }").replace("Y = 0", "Y = 0\nBeds = 0")
    model = model.replace(
        "[[events]]", 'admitted = "Y -> Beds : if(stopped == 0 and Beds < 50, 100 * Y, 0)"\n[[events]]'
    )
    result = Result(epijump, model, method, 1000)
    assert (result.mean("Beds"), result.sd("Beds")) == (50, 0)


@pytest.mark.parametrize("method", LEAPS)
@pytest.mark.parametrize("beside", [0, 1e6])
def test_a_rare_event_may_switch_a_rate_that_is_too_high_for_single_events(epijump, method, beside):
    """The switch flips at a rate of 1. It is on for T/2 + (1 - exp(-2T))/4, with a variance of T/4 - 3/16."""
    model = f"""
        [compartments]
        On = 1
        Y = 0
        Z = 0
        [transitions]
        other = "-> Z : {beside}"
        on = "-> On : 1 - On"
        off = "On -> : On"
        crowd = "-> Y : if(On > 0, 1e12, 0)"
    """
    result = Result(epijump, model, method, 3000, "--t-end 20 --every 20")
    assert result.highest("On") <= 1
    result.assert_mean("Y", 10.25e12)
    assert result.sd("Y") == pytest.approx(1e12 * math.sqrt(5 - 3 / 16), rel=DEVIATIONS / math.sqrt(2 * result.runs))


@pytest.mark.parametrize("method", LEAPS)
def test_a_trigger_may_start_a_rate_that_is_too_high_for_single_events(epijump, method):
    model = alarm().replace("1000 * inflow", "1e12 * (4 - inflow)")
    Result(epijump, model, method, 200).assert_mean("Y", 4e12 * 45)


@pytest.mark.parametrize("method", RANDOM)
def test_the_peak_is_where_a_trigger_ends_the_growth(epijump, method):
    model = surge("1", head="[parameters]\nbeta = 0.4", tail='[[events]]\nwhen = "I >= 1000"\nset = { beta = 0 }')
    (epijump.folder / "model.toml").write_text(model.replace("0.4 * S", "beta * S"))
    rows = epijump.rows(f"run model.toml --method {method} --runs 300 --seed 1 --outcomes - --out summary.csv")
    assert {float(row["peak"]) for row in rows} == {1000}


@pytest.mark.parametrize("method", LEAPS)
@pytest.mark.parametrize("ward", ["two limits", "total"])
def test_a_run_does_not_depend_on_those_beside_it(epijump, method, ward):
    (epijump.folder / "model.toml").write_text(WARDS[ward][0])
    command = f"run model.toml --method {method} --seed 1 --paths - --out summary.csv"
    together = [row for row in epijump.rows(f"{command} --runs 150 --threads 2") if row["run"] == "77"]
    assert together
    assert together == epijump.rows(f"{command} --runs 1 --first-run 77")


def test_sde_keeps_what_the_transitions_conserve_when_it_rounds(epijump):
    model = WARDS["two limits"][0].replace("[transitions]", 'people = "S + I + Beds + Away + R"\n[transitions]')
    result = Result(epijump, model, "sde", 300, "--observe people,Kits,admitted")
    assert set(result.column("people", "q0") + result.column("people", "q1")) == {20_200}
    assert (result.mean("Kits"), result.mean("admitted"), result.sd("admitted")) == (0, 250, 0)


def test_sde_says_when_it_cannot_keep_a_limit(epijump):
    (epijump.folder / "model.toml").write_text(surge("Beds < 60", admitted="I -> 0.5 Beds"))
    assert "'admitted' moves a fraction" in epijump("run model.toml --method sde --runs 10").stderr


def test_a_rounding_error_lets_nobody_past_a_limit_under_sde(epijump):
    """The event leaves fractions in S and R, whose rounding may put I a hair below a whole number."""
    (epijump.folder / "m.toml").write_text("""
compartments = { S = 36, I = 2, R = 0 }
transitions.infection = "S -> I : (I < 13) * 0.726 * S * (I + 0.178) / 38"
transitions.recovery = "I -> R : 0.213 * I"
events = [{ every = 5, set = { S = "0.742 * S", R = "R + 0.258 * S" } }]
run = { t_end = 10, every = 5, method = "sde" }
""")
    for seed in range(8):
        rows = epijump.rows(f"run m.toml --runs 10000 --seed {seed} --observe I --quantiles 1")
        assert max(float(row["q1"]) for row in rows) == 13
