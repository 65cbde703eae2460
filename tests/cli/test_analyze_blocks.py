"""R0 for each independent block of infected compartments, and which of them can be reached."""

import pytest
from pytest import approx
from small_models import analysis, write_model


def strains(epijump, route=None, carriers=1, **more):
    """Strain A has R0 = 2. B, which has a latent stage and R0 = 4, is absent."""
    transitions = {
        "a": "S -> A : beta_a * S * A / 1000",
        "b": "S -> E : beta_b * S * B / 1000",
        "onset": "E -> B : E",
        "end_a": "A -> R : A",
        "end_b": "B -> R : B",
        "waning": "R -> S : 0.1 * R",
        **({"route": route} if route else {}),
    }
    counts = {"S": 1000 - carriers, "A": carriers, "E": 0, "B": 0, "R": 0}
    parameters = {"beta_a": 2, "beta_b": 4, "later": 0}
    write_model(epijump, counts, transitions, infected=["A", "E", "B"], parameters=parameters, **more)


def test_r0_leaves_out_a_strain_that_nobody_carries(epijump):
    strains(epijump)
    result = analysis(epijump)
    assert result["blocks"] == [
        {"compartments": ["E", "B"], "groups": None, "r0": approx(4), "reachable": False},
        {"compartments": ["A"], "groups": None, "r0": approx(2), "reachable": True},
    ]
    assert [result[key] for key in ("r0", "growth_rate", "herd_immunity_threshold")] == approx([2, 1, 0.5])
    assert result["elasticities"] == approx({"beta_a": 1, "beta_b": 0, "later": 0})
    assert result["bifurcation"]["direction"] == "forward"
    assert "nobody carries" in result["notes"]["r0"]
    assert len(result["equilibria"]) == 3
    text = epijump("analyze m.toml --report r.html").stdout
    assert "E, B 4 not reachable" in " ".join(text.split())
    assert ">not reachable</td>" in (epijump.folder / "r.html").read_text()


@pytest.mark.parametrize(
    ("route", "setting", "r0"),
    [
        ("A -> E : 1e-12 * A", None, 4),
        ("A -> E : 1e-9 * A * R", None, 4),
        ("A -> E : if(A > 100, 0.01, 0)", None, 4),
        ("S -> E : later", {"later": 1}, 4),
        (None, {"B": "B + 1"}, 4),
        ("A -> E : later * A", None, 2),
        ("A -> E : later * A", {"later": 0}, 2),
        ("A -> E : 1e-9 * A * B", None, 2),
        (None, {"B": "B / 2", "E": 0}, 2),
    ],
)
def test_what_can_introduce_a_strain(epijump, route, setting, r0):
    strains(epijump, route, events=[{"at": 10, "set": setting}] if setting else [])
    result = analysis(epijump)
    assert result["r0"] == approx(r0)
    assert result["blocks"][0]["reachable"] == (r0 == 4)


def test_without_cases_every_strain_counts(epijump):
    strains(epijump, carriers=0)
    result = analysis(epijump)
    assert result["r0"] == approx(4)
    assert not any(block["reachable"] for block in result["blocks"])


@pytest.mark.parametrize(("travel", "r0"), [({}, 2), ({"mobility": {"over": "site", "values": [[0, 0], [0, 0]]}}, 3)])
def test_separate_groups_are_blocks_and_regions_of_a_carried_strain_all_count(epijump, travel, r0):
    transitions = {"infection": "S -> I : beta * S * I / (S + I)", "recovery": "I -> S : I"}
    tables = {"groups": {"site": {"names": ["a", "b"]}}, "parameters": {"beta": {"site": [2, 3]}}, **travel}
    write_model(epijump, {"S": 1000, "I": {"site": [1, 0]}}, transitions, infected=["I"], **tables)
    result = analysis(epijump)
    assert [(b["groups"], b["r0"], b["reachable"]) for b in result["blocks"]] == [
        (["b"], approx(3), False),
        (["a"], approx(2), True),
    ]
    assert result["r0"] == approx(r0)
