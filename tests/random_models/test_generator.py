"""The generator's claims about its own models, which other tests rely on."""

import csv
import io
import math
from collections import Counter, defaultdict

import pytest

from . import random_model

MODELS = [random_model(seed) for seed in range(200)]


def test_a_seed_fixes_the_model_and_every_feature_is_common():
    assert [random_model(model.seed) for model in MODELS] == MODELS
    assert len({model.toml.split("\n", 1)[1] for model in MODELS}) == len(MODELS)
    seen = Counter(feature for model in MODELS for feature in model.features)
    features = "switch switch:total switch:two_limits stock trigger event:fraction event:parameter season series"
    assert (
        min(seen[feature] for feature in [*features.split(), "groups", "mobility", "mix", "wait", "event:law"]) >= 5
    ), seen


@pytest.fixture
def rows(run, program, tmp_path):
    def rows(text, *flags):
        (tmp_path / "model.toml").write_text(text)
        run(program, "run", "model.toml", "--threads", 1, "--quantiles", "none", *flags)
        return list(csv.DictReader(io.StringIO((tmp_path / "rows.csv").read_text())))

    return rows


@pytest.mark.parametrize(
    "model", [m for m in MODELS[:30] if "event:fraction" not in m.features], ids=lambda m: str(m.seed)
)
def test_exact_runs_keep_the_totals_and_the_limits(model, rows):
    states = defaultdict(dict)
    for row in rows(model.toml, "--method", "ssa", "--runs", 50, "--seed", 1, "--paths", "rows.csv"):
        states[row["run"], row["time"]][row["variable"], row.get("place")] = float(row["value"])

    def values(total):
        return {
            sum(n for (name, group), n in state.items() if name in total.compartments and total.group in (None, group))
            for state in states.values()
        }

    assert model.conserved or model.limits
    for total in model.conserved:
        assert values(total) == {total.value}
    for total in model.limits:
        assert max(values(total)) <= total.value


@pytest.mark.parametrize("model", [m for m in MODELS if "trigger" in m.features][:10], ids=lambda m: str(m.seed))
def test_the_model_for_master_is_the_same_process(model, rows):
    runs = 20_000
    flags = ["--observe", ",".join(model.compartments), "--out", "rows.csv"]
    exact = rows(model.master_toml, "--method", "master", *flags)
    sampled = rows(model.toml, "--method", "ssa", "--runs", runs, "--seed", 1, *flags)
    for truth, sample in zip(exact, sampled, strict=True):
        # A few runs more or less decide the mean of a count that is nearly certain.
        margin = 4.5 * float(truth["sd"]) / math.sqrt(runs) + 5 / runs
        assert float(sample["mean"]) == pytest.approx(float(truth["mean"]), abs=margin)
