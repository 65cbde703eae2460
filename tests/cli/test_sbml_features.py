"""Small SBML models whose results can be worked out by hand. Each must also survive conversion to a model file."""

import math

import pytest
from sbml_text import document, element, event, reaction, rule, species
from sbml_text import math as mathml

pytestmark = pytest.mark.usefixtures("reads_sbml")


def course(epijump, text, name, t_end, method="ode"):
    """The values of one name at t = 0, 1, ..., t_end."""
    (epijump.folder / "model.xml").write_text(text)
    epijump("convert model.xml model.toml")
    flags = f"--method {method} --t-end {t_end} --every 1 --observe {name}"
    flags += " --runs 3 --seed 1" if method != "ode" else ""
    direct, converted = (epijump.rows(f"run model.{ending} {flags}") for ending in ["xml", "toml"])
    assert direct == converted
    return [float(row["mean"]) for row in direct]


def with_events(*events):
    return document(Species=[species("X", 0)], parameters={"y": 0, "z": 0}, Events=events)


PULSES = "sin(6.283185307179586 * time) < -0.5"  # From 7/12 to 11/12 of each unit of time.
SOON = "time >= 0.5"
SOON_AND_ARMED = "time >= 0.5 and y == 0"

# The events, and X at t = 0, 1, 2, 3, 4.
EVENTS = {
    "a delay": ([event(SOON, delay=1, X=5)], [0, 0, 5, 5, 5]),
    "a delay after an instant": ([event("time == 0.5", delay=2, X=5)], [0, 0, 0, 5, 5]),
    "a delay from the start": ([event("X < 1", delay=1.5, at_start=True, X=5)], [0, 0, 5, 5, 5]),
    "values from the trigger": ([event(SOON, delay=1, X="2 * time")], [0, 0, 1, 1, 1]),
    "values from the firing": ([event(SOON, delay=1, at_trigger=False, X="2 * time")], [0, 0, 3, 3, 3]),
    "several firings wait": ([event(PULSES, delay=2, X="ceiling(time)")], [0, 0, 0, 1, 2]),
    "a later firing overtakes": (
        [event(f"{PULSES} and time < 2", delay="3 - 2 * floor(time)", X="ceiling(time)")],
        [0, 0, 0, 2, 1],
    ),
    "cancelled during the delay": ([event(PULSES, delay=0.5, persistent=False, X="ceiling(time)")], [0, 0, 0, 0, 0]),
    "cancelled just when it is due": ([event("time >= 1 and time < 2", delay=1, persistent=False, X=5)], [0] * 5),
    "not cancelled in time": ([event(PULSES, delay=0.25, persistent=False, X="ceiling(time)")], [0, 1, 2, 3, 4]),
    "cancelled by a higher priority": (
        [event(SOON_AND_ARMED, priority=1, persistent=False, X=5), event(SOON, priority=2, y=1)],
        [0, 0, 0, 0, 0],
    ),
    "not cancelled by a lower priority": (
        [event(SOON, priority=1, y=1), event(SOON_AND_ARMED, priority=2, persistent=False, X=5)],
        [0, 5, 5, 5, 5],
    ),
    "persistent": ([event(SOON_AND_ARMED, priority=1, X=5), event(SOON, priority=2, y=1)], [0, 5, 5, 5, 5]),
    "a triggered event jumps the queue": (
        [
            event(SOON, priority=3, y=1),
            event(SOON, priority=1, at_trigger=False, X="10 * X + 1"),
            event("y > 0", priority=2, at_trigger=False, X="10 * X + 2"),
        ],
        [0, 21, 21, 21, 21],
    ),
    "priorities change between firings": (
        [
            event(SOON, priority=9, y=5),
            event(SOON, priority=2, at_trigger=False, X="10 * X + 1"),
            event(SOON, priority="y", at_trigger=False, X="10 * X + 2"),
        ],
        [0, 21, 21, 21, 21],
    ),
    "delayed events are ordered when they fire": (
        [
            event(SOON, delay=1, priority=1, at_trigger=False, X="10 * X + 1"),
            event("time >= 1.5", priority=2, at_trigger=False, X="10 * X + 2"),
        ],
        [0, 0, 21, 21, 21],
    ),
    "events that switch off their one trigger read one state": (
        [event(SOON_AND_ARMED, y=7), event(SOON_AND_ARMED, X="y + 1")],
        [0, 1, 1, 1, 1],
    ),
    "different triggers read one state": ([event(SOON, y=7), event(f"{SOON} and z == 0", X="y + 1")], [0, 1, 1, 1, 1]),
}


@pytest.mark.parametrize("method", ["ode", "ssa"])
@pytest.mark.parametrize("case", EVENTS)
def test_events(epijump, case, method):
    events, expected = EVENTS[case]
    assert course(epijump, with_events(*events), "X", 4, method) == pytest.approx(expected)


@pytest.mark.parametrize(("priority", "warns"), [(1, True), (2, False)])
def test_equal_priorities_get_a_warning(epijump, priority, warns):
    text = with_events(event(SOON, priority=1, X=1), event(SOON, priority=priority, X=2))
    (epijump.folder / "model.xml").write_text(text)
    for command in ["run model.xml --method ode --t-end 1", "convert model.xml model.toml"]:
        assert ("equal priorities" in epijump(command).stderr) == warns


def test_equal_priorities_take_turns_fairly(epijump):
    contest = {"trigger": "time >= y + 0.01", "priority": 1, "persistent": False, "y": "time"}
    wins = course(epijump, with_events(event(X="X + 1", **contest), event(z="z + 1", **contest)), "X", 4)[-1]
    assert 160 < wins < 240


def test_too_many_waiting_firings_stop_the_run(epijump):
    (epijump.folder / "model.xml").write_text(with_events(event(PULSES, delay=30, X="time")))
    assert "16" in epijump("run model.xml --method ode --t-end 40", status=1).stderr


def test_a_concentration_is_set_in_the_size_from_before_the_event(epijump):
    text = document(size=2, Species=[species("X", 1)], Events=[event(SOON, cell=10, X=3)])
    assert course(epijump, text, "X", 1) == [1, 6]


def product(content="", **attributes):
    return element("speciesReference", content, species="X", **attributes)


def inflow(reference, own=None, **parts):
    """X is made by a reaction of rate 1."""
    made = species("X", 0, **({"conversionFactor": own} if own else {}))
    return document(Species=[made], parameters={"a": 3, "b": 5}, Reactions=[reaction(1, [reference])], **parts)


TWO = product(stoichiometry=2, constant=True)
NAMED = product(id="n", constant=False)

# The model, and X at t = 1.
AMOUNTS = {
    "the model's conversion factor": (inflow(TWO, model={"conversionFactor": "a"}), 6),
    "the species' own factor wins": (inflow(TWO, own="b", model={"conversionFactor": "a"}), 10),
    "stoichiometryMath": (inflow(product(element("stoichiometryMath", mathml("a + 1"))), level=2), 4),
    "an initial assignment": (inflow(NAMED, InitialAssignments=[rule("initialAssignment", "n", "a * b")]), 15),
    "an assignment rule": (inflow(NAMED, Rules=[rule("assignmentRule", "n", "b / 2")]), 2.5),
    "a stoichiometry that varies": (inflow(NAMED, Rules=[rule("assignmentRule", "n", "4 * time")]), 2),
}


@pytest.mark.parametrize("case", AMOUNTS)
def test_stoichiometries_and_conversion_factors(epijump, case):
    text, expected = AMOUNTS[case]
    assert course(epijump, text, "X", 1) == pytest.approx([0, expected])


def test_a_parameter_in_a_stoichiometry_cannot_be_set(epijump):
    (epijump.folder / "model.xml").write_text(inflow(TWO, own="b"))
    assert "'b'" in epijump("run model.xml --method ode --t-end 1 --set b=1", status=2).stderr


# Each function of MathML, with what it must equal and two arguments.
FUNCTIONS = {
    "arcsin": (math.asin, -1, 0.3),
    "arccos": (math.acos, -1, 0.3),
    "arctan": (math.atan, -7, 0.3),
    "arcsec": (lambda x: math.acos(1 / x), -2, 1),
    "arccsc": (lambda x: math.asin(1 / x), -2, 1),
    "arccot": (lambda x: math.atan(1 / x), -0.1, 3),
    "arcsinh": (math.asinh, -1e9, 2),
    "arccosh": (math.acosh, 1, 4),
    "arctanh": (math.atanh, -0.7, 0.2),
    "arcsech": (lambda x: math.acosh(1 / x), 0.2, 1),
    "arccsch": (lambda x: math.asinh(1 / x), -3, 0.5),
    "arccoth": (lambda x: math.atanh(1 / x), -3, 1.5),
    "factorial": (math.factorial, 0, 12),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_of_one_argument(epijump, name):
    function, first, second = FUNCTIONS[name]
    rules = [rule("assignmentRule", "y", f"{name}(x)")]
    text = document(parameters={"x": first, "y": 0}, Rules=rules, Events=[event(SOON, x=second)])
    expected = pytest.approx([function(first), function(second)], rel=1e-13)
    assert course(epijump, text, "y", 1) == expected
    epijump("convert model.toml exported.xml")
    assert course(epijump, (epijump.folder / "exported.xml").read_text(), "y", 1) == expected


def test_only_a_rule_changes_anything(epijump):
    text = document(parameters={"y": 0, "k": 3}, Rules=[rule("assignmentRule", "y", "k * time")])
    assert course(epijump, text, "y", 2) == [0, 3, 6]
    assert course(epijump, text, "k", 2) == [3, 3, 3]


@pytest.mark.parametrize("method", ["ode", "ssa"])
def test_only_events_change_anything(epijump, method):
    text = document(parameters={"y": 1}, Events=[event(SOON, delay=1, y="y - 3"), event("y == -2", delay=1, y=7)])
    assert course(epijump, text, "y", 3, method) == [1, 1, -2, 7]


LAYOUT = 'xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1" layout:required="false"'
OLD_LAYOUT = 'xmlns:drawn="http://projects.eml.org/bcb/sbml/level2" drawn:required="false"'
CELSIUS = '<unitDefinition id="heat"><listOfUnits><unit kind="Celsius" offset="1"/></listOfUnits></unitDefinition>'
UNITS = f"<listOfUnitDefinitions>{CELSIUS}</listOfUnitDefinitions>"
NOTES = '<notes><p xmlns="http://www.w3.org/1999/xhtml">A note.</p></notes>'
METRES = '<unitDefinition id="span"><listOfUnits><unit kind="metre"/></listOfUnits></unitDefinition>'

# What is replaced in a Level 2 model, and by what.
HARMLESS_FAULTS = {
    "a layout attribute": ("<sbml ", f"<sbml {LAYOUT} "),
    "a layout under any prefix": ("<sbml ", f"<sbml {OLD_LAYOUT} "),
    "a layout in the model": ("</model>", "<listOfLayouts/></model>"),
    "a unit of another version": ("<model>", f"<model>{UNITS}"),
    "notes after the annotation": ("<model>", f"<model><annotation/>{NOTES}"),
    "lists out of order": ("</model>", f"<listOfUnitDefinitions>{METRES}</listOfUnitDefinitions></model>"),
}


@pytest.mark.parametrize("fault", HARMLESS_FAULTS)
def test_faults_that_cannot_affect_the_numbers_are_passed_over(epijump, fault):
    old, new = HARMLESS_FAULTS[fault]
    text = inflow(product(stoichiometry=2), level=2)
    assert old in text
    assert course(epijump, text.replace(old, new), "X", 1) == pytest.approx([0, 2])
