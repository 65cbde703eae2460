"""Several kinds of movement, against the exponential of their generator."""

import numpy as np
import pytest
from policies import METHODS, final
from scipy.linalg import expm
from small_models import analysis, write_model

AGEING = [[0, 0.3], [0, 0]]


def model(epijump, sites, people, transitions=None, **tables):
    names = [f"s{k}" for k in range(sites)]
    groups = {"site": {"names": names}, "age": {"names": ["young", "old"]}}
    mobility = [
        {"over": "site", "links": [[name, names[(k + 1) % sites], 0.5] for k, name in enumerate(names)]},
        {"over": "age", "values": AGEING},
    ]
    start = {"over": ["site", "age"], "values": [people] + [0] * (2 * sites - 1)}
    write_model(epijump, {"X": start}, transitions or {}, groups=groups, mobility=mobility, **tables)


@pytest.mark.parametrize(
    "method, sites",
    [(method, 2) for method in [*METHODS, "binomial --dt 0.002"]]
    + [(method, 300) for method in ("ssa", "tau", "hybrid", "ode", "binomial --dt 0.004")],
)
def test_people_travel_and_age_at_once(epijump, method, sites):
    people = 40 if sites == 2 else 2000
    model(epijump, sites, people)
    results = final(epijump, f"m.toml --method {method} --t-end 2 --every 2", runs=10_000 if sites == 2 else 200)
    travel = expm(2 * 0.5 * (np.roll(np.eye(sites), 1, axis=1) - np.eye(sites)))[0]
    for site in range(2):
        for age, share in [("young", np.exp(-0.6)), ("old", -np.expm1(-0.6))]:
            results["X", f"s{site}", age].check_mean(people * travel[site] * share, 5e-3)


def test_analyses_and_conversions_see_every_kind(epijump, reads_sbml):
    model(
        epijump,
        2,
        1,
        {"birth": "X -> 2 X : b * X", "death": "X -> : X"},
        infected=["X"],
        parameters={"b": {"age": [3, 0]}},
    )
    assert analysis(epijump)["r0"] == pytest.approx(3 / 1.3)
    assert "m2[a,b]" in epijump("show m.toml").stdout
    expected = sum(result.mean for result in final(epijump, "m.toml --method ode --t-end 1").values())
    for copy in ("copy.toml", "copy.xml"):
        epijump(f"convert m.toml {copy}")
        assert sum(r.mean for r in final(epijump, f"{copy} --method ode --t-end 1").values()) == pytest.approx(expected)
