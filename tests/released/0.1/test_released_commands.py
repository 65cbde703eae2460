"""Every command and flag of release 0.1, with its columns, JSON keys and exit status."""

import json
import math
import re

import pytest
from pytest import approx
from released_0_1 import (
    ANALYSIS_KEYS,
    CATALOG,
    COMPARISON_KEYS,
    DECAY_MEAN,
    DECAY_SD,
    META_KEYS,
    METHOD_KEYS,
    METHODS,
    STEPPED,
    SWEEP_COLUMNS,
    assert_decay,
    assert_names,
    column,
    model,
    run,
    table,
)

COMMANDS = ["run", "compare", "analyze", "sweep", "routh", "show", "models", "convert", "checkpoint"]
SUMMARY = "time variable mean sd q0.025 q0.5 q0.975"


def test_version_and_help():
    assert re.match(r"epijump \d+\.\d+\.\d+", run("--version"))
    assert set(COMMANDS) <= set(run("--help").split())
    assert run("-h")
    for command in COMMANDS:
        assert run(command, "--help")


def test_exit_status(tmp_path):
    run("no-such-command", status=2)
    run("run", model("decay"), "--no-such-flag", status=2)
    run("run", tmp_path / "missing.toml", status=2)
    run("run", model("decay"), "--set", "no_such_name=1", status=2)
    run("run", model("decay"), "--runs", "many", status=2)
    run("checkpoint", model("decay"), status=2)
    negative = tmp_path / "negative.toml"
    negative.write_text('[compartments]\nX = 0\n[transitions]\nbirth = "-> X : 2.5 - X"\n')
    run("run", negative, "--t-end", 50, "--runs", 10, "--seed", 1, status=1)


@pytest.mark.parametrize("method", METHODS)
def test_run_by_each_method(method):
    step = ["--dt", 0.005] if method in STEPPED else []
    rows = table(run("run", model("decay"), "--method", method, "--seed", 1, *step), SUMMARY)
    assert [(row["time"], row["variable"]) for row in rows] == [(time, name) for time in "012" for name in "IR"]
    assert_decay(method, float(rows[4]["mean"]), float(rows[4]["sd"]))


def test_run_with_every_output_of_an_ensemble(tmp_path):
    names = {"out": "csv", "paths": "csv", "outcomes": "csv", "meta": "json", "plot": "svg", "checkpoint": "checkpoint"}
    files = {name: tmp_path / f"{name}.{ending}" for name, ending in names.items()}
    flags = [word for name, path in files.items() for word in (f"--{name}", path)]
    flags += ["--runs", 6, "--first-run", 3, "--seed", 2**64 - 1, "--threads", 1, "--quiet"]
    flags += ["--t-end", 2.5, "--every", 1, "--scale", 2, "--by", "region", "--observe", "I,N,infection"]
    flags += ["--quantiles", "0.1,0.9", "--quantile-memory", 8, "--infected", "I"]
    flags += ["--set", "I[town]=7", "--set", "beta=4 * gamma"]
    assert run("run", model("regions"), *flags) == ""

    summary = table(files["out"].read_text(), "time variable region mean sd q0.1 q0.9")
    assert column(summary, "time", variable="N", region="city") == [0, 1, 2, 2.5]
    assert column(summary, "mean", time="0") == [20, 14, 0, 3000, 2014, 1000, 0, 0, 0]
    paths = table(files["paths"].read_text(), "run time variable region value")
    assert column(paths, "run", time="0", variable="I", region="city") == [3, 4, 5, 6, 7, 8]
    outcomes = table(files["outcomes"].read_text(), "run infections peak peak_time extinction_time")
    assert sum(column(outcomes, "infections")) == sum(column(paths, "value", time="2.5", variable="infection"))
    assert outcomes[0]["extinction_time"] == ""
    meta = json.loads(files["meta"].read_text())
    assert_names(meta, META_KEYS)
    assert [meta[key] for key in ("method", "seed", "runs", "quantile_runs", "threads")] == ["ssa", 2**64 - 1, 6, 6, 1]
    assert "<svg" in files["plot"].read_text(encoding="utf-8")
    assert run("checkpoint", files["checkpoint"]) == files["out"].read_text()


def test_run_without_groups_or_quantiles():
    rows = table(
        run("run", model("regions"), "--runs=2", "--by", "none", "--quantiles", "none"), "time variable mean sd"
    )
    assert "q0.5" not in rows[0]
    assert column(rows, "mean", time="0") == [2990, 10, 0]


def test_a_seed_fixes_each_run(tmp_path):
    job = ["run", model("sir"), "--seed", 5]
    summary = run(*job, "--runs", 50, "--threads", 1, "--paths", tmp_path / "all.csv")
    assert run(*job, "--runs", 50, "--threads", 2) == summary
    run(*job, "--runs", 1, "--first-run", 7, "--paths", tmp_path / "one.csv")
    replayed = table((tmp_path / "one.csv").read_text())
    assert replayed == [row for row in table((tmp_path / "all.csv").read_text()) if row["run"] == "7"]


def test_the_vector_target_can_be_forced(tmp_path):
    run("run", model("decay"), "--meta", tmp_path / "meta.json", EPIJUMP_SIMD="scalar")
    assert json.loads((tmp_path / "meta.json").read_text())["simd"] == "scalar"


def test_run_with_the_outputs_of_master(tmp_path):
    flags = ["--distribution", tmp_path / "marginals.csv", "--final-size", tmp_path / "size.csv"]
    run("run", model("sir"), "--method", "master", "--max-states", 10000, "--meta", tmp_path / "meta.json", *flags)
    marginals = table((tmp_path / "marginals.csv").read_text(), "time variable value probability")
    assert sum(column(marginals, "probability", time="20", variable="S")) == approx(1, abs=1e-4)
    sizes = table((tmp_path / "size.csv").read_text(), "infections probability")
    assert column(sizes, "probability", infections="0") == approx([(15 / 43) ** 2], abs=1e-4)
    meta = json.loads((tmp_path / "meta.json").read_text())
    assert_names(meta, "model_hash states error_bound extinction_probability warnings")
    assert meta["extinction_probability"] == approx(1, abs=1e-4)


def test_run_with_the_output_of_lna(tmp_path):
    path = tmp_path / "covariance.csv"
    run("run", model("decay"), "--method", "lna", "--covariance", path)
    rows = table(path.read_text(), "time variable variable_2 covariance")
    assert column(rows, "covariance", time="2", variable="I") == approx([DECAY_SD**2, -(DECAY_SD**2)], rel=1e-4)
    run("run", model("regions"), "--method", "lna", "--covariance", path)
    assert table(path.read_text(), "time variable region variable_2 region_2 covariance")


def test_analyze(tmp_path):
    flags = ["--set", "beta=2", "--infected", "I", "--scale", 2, "--dt", 1, "--quiet", "--json"]
    run("analyze", model("sis"), *flags, "--out", tmp_path / "out.json", "--report", tmp_path / "report.html")
    assert "<html" in (tmp_path / "report.html").read_text(encoding="utf-8")
    result = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))
    assert_names(result, ANALYSIS_KEYS)
    assert [result[key] for key in ("r0", "growth_rate", "herd_immunity_threshold")] == approx([4, 1.5, 0.75])
    assert result["outbreak_probability"] == approx(1 - 0.25**8)
    assert result["elasticities"] == approx({"beta": 1, "gamma": -1}, rel=1e-4)
    assert_names(result["bifurcation"], "direction coefficient")
    assert result["bifurcation"]["direction"] == "forward"
    assert result["mobility"] is None
    assert result["notes"]["mobility"]
    free, endemic = result["equilibria"]
    keys = "kind state stability eigenvalues structural_zeros characteristic_polynomial routh covariance period"
    assert_names(endemic, keys + " map_eigenvalues map_stability")
    assert [free["kind"], free["stability"]] == ["disease_free", "unstable"]
    assert [endemic["kind"], endemic["stability"]] == ["endemic", "stable"]
    assert endemic["state"] == approx({"S": 100, "I": 300})
    assert endemic["eigenvalues"][1] == approx([-1.5, 0])
    assert endemic["routh"]["stable"] is True
    assert run("analyze", model("sis"))


def test_analyze_migration():
    result = json.loads(run("analyze", model("regions"), "--json"))
    assert result["groups"] == ["city", "town", "village"]
    assert result["disease_free"]["S"] == approx([2000, 1000, 0], abs=1e-3)
    mobility = result["mobility"]
    keys = "regions irreducible components attractors source limit_population isolated_r0 attractor_r0 r0_bounds"
    assert_names(mobility, keys + " endemic global_stability")
    assert_names(mobility["global_stability"], "established condition statement")
    assert mobility["irreducible"] is False
    assert mobility["attractors"] == [["city", "town"]]
    assert mobility["source"] == ["village"]


def test_compare(tmp_path):
    flags = ["--methods", "ssa,ode", "--reference", "master", "--runs", 200, "--tolerance", 0.5, "--budget", 2]
    flags += ["--scales", "0.25,1", "--seed", 3, "--threads", 1, "--max-states", 10000, "--quiet", "--json"]
    run("compare", model("sis"), *flags, "--out", tmp_path / "out.json", "--report", tmp_path / "report.html")
    assert "<html" in (tmp_path / "report.html").read_text(encoding="utf-8")
    result = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))
    assert_names(result, COMPARISON_KEYS)
    assert [result[key] for key in ("seed", "tolerance", "reference", "reference_is_exact")] == [3, 0.5, "master", True]
    assert result["recommended"] in ("master", "ssa", "ode")
    for name in ("ssa", "ode"):
        assert_names(result["methods"][name], METHOD_KEYS)
        assert result["methods"][name]["verdict"] in ("agrees", "differs", "undecided")
    keys = "method predicted observed standard_error surviving_peak peak_time_sd ode mean surviving_mean"
    assert_names(result["outbreak"], keys)
    assert_names(result["equilibrium"], "method kind runs reached state predicted_sd mean sd")
    assert result["equilibrium"]["predicted_sd"]["I"] == approx(10)
    assert_names(result["scaling"], "method scales runs bias bias_noise fluctuation bias_slope fluctuation_slope")
    assert result["scaling"]["scales"] == [0.25, 1]


def test_compare_takes_the_flags_of_a_simulation():
    flags = ["--methods", "nsfd", "--reference", "ode", "--budget", 1, "--tolerance", 0.5, "--set", "beta=0.2"]
    flags += ["--infected", "I", "--t-end", 2, "--every", 1, "--dt", 0.1, "--scale", 2, "--by", "region"]
    flags += ["--observe", "I"]
    result = json.loads(run("compare", model("regions"), *flags, "--json"))
    assert result["times"] == [0, 1, 2]
    assert result["r0"] == approx(2)
    assert "nsfd" in run("compare", model("regions"), *flags)


def test_sweep(tmp_path):
    flags = ["--vary", "beta=0:1:3", "--vary", "gamma=0.25,0.4", "--method", "tau", "--dt", 0.05, "--runs", 10]
    flags += ["--seed", 1, "--first-run", 2, "--threads", 1, "--t-end", 4, "--every", 2, "--scale", 2, "--quiet"]
    flags += ["--set", "I=5", "--infected", "I", "--checkpoint", tmp_path / "job.checkpoint"]
    run("sweep", model("sis"), *flags, "--out", tmp_path / "out.csv", "--plot", tmp_path / "plot.svg")
    rows = table((tmp_path / "out.csv").read_text(), "beta gamma " + SWEEP_COLUMNS)
    assert column(rows, "beta") == [0, 0, 0.5, 0.5, 1, 1]
    assert column(rows, "r0", gamma="0.25") == approx([0, 2, 4])
    assert column(rows, "peak", beta="0") == [10, 10]
    assert column(rows, "endemic_1_infected", beta="1", gamma="0.25") == approx([301.5])
    assert "<svg" in (tmp_path / "plot.svg").read_text(encoding="utf-8")
    assert run("sweep", model("sis"), *flags) == (tmp_path / "out.csv").read_text()


def test_sweep_without_analysis():
    flags = ["--vary", "gamma=2", "--method", "master", "--max-states", 10000, "--t-end", 2, "--no-analysis"]
    (row,) = table(run("sweep", model("decay"), *flags), "gamma " + SWEEP_COLUMNS)
    assert float(row["extinct"]) == approx((1 - math.exp(-4)) ** 100, abs=1e-4)
    assert row["r0"] == ""


def test_routh():
    result = json.loads(run("routh", "--json", "--", 1, "1/2", -2, -1))
    assert_names(result, "table exact_table stable left imaginary right")
    assert [result[key] for key in ("stable", "left", "imaginary", "right")] == [False, 2, 0, 1]
    assert result["exact_table"][1] == ["1/2", "-1"]
    result = json.loads(run("routh", "--discrete", "--json", "--", 1, -0.5))
    assert_names(result, "table exact_table stable inside on outside")
    assert [result[key] for key in ("stable", "inside", "on", "outside")] == [True, 1, 0, 0]
    assert run("routh", "--", 1, 2, 3)


def test_show(tmp_path):
    assert "beta" in run("show", model("sir"), "--set", "beta=2", "--infected", "I")
    run("show", model("sir"), "--latex", "--out", tmp_path / "sir.tex")
    assert r"\beta" in (tmp_path / "sir.tex").read_text(encoding="utf-8")


def test_models(tmp_path):
    listed = [line.split()[0] for line in run("models").splitlines() if line.strip()]
    assert_names(listed, " ".join(CATALOG))
    (tmp_path / "mine.toml").write_text(run("models", "sir"), encoding="utf-8")
    assert run("run", tmp_path / "mine.toml", "--method", "ode") == run("run", "sir", "--method", "ode")


def test_convert(tmp_path):
    run("convert", model("decay"), tmp_path / "half.toml", "--set", "I=50", "--infected", "I")
    rows = table(run("run", tmp_path / "half.toml", "--method", "ode"))
    assert column(rows, "mean", time="2", variable="I") == approx([DECAY_MEAN / 2], rel=1e-4)
    for name in ("decay.xml", "decay.sbml"):
        run("convert", model("decay"), tmp_path / name)
        assert "<sbml" in (tmp_path / name).read_text(encoding="utf-8")
