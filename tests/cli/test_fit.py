"""`fit`, against posteriors in closed form or on a grid."""

import json
import math
import random
import re
import signal
import subprocess
import time

import numpy as np
import pytest
from observed_models import (
    ARRIVAL_POSTERIOR,
    COUNTS,
    SEEN,
    SHARE,
    SPANS,
    arrival_log_likelihood,
    arrivals,
    public_model,
    result,
    small_outbreak,
    write_data,
)
from scipy import stats
from small_models import refusal, table

SHORT = "--chains 2 --draws 60 --warmup 60 --seed 1 --quiet"


def check_posterior(found, mean, sd):
    assert abs(found["mean"] - mean) < 4 * sd / math.sqrt(found["ess"])
    # The ESS of the squares is taken as half that of the values.
    assert abs(found["sd"] - sd) < 4 * sd / math.sqrt(found["ess"])


@pytest.mark.parametrize("method", ["ssa", "binomial --dt 0.5", "ode"])
def test_the_conjugate_posterior_from_a_poor_start(epijump, method):
    arrivals(epijump, **({"observations": {"seen": "poisson(0.5 * new(arrival))"}} if method == "ode" else {}))
    found = result(epijump, f"fit m.toml --method {method} --set rate=0.001 --draws 3000 --seed 1")
    rate = found["parameters"]["rate"]
    assert found["converged"] and found["r0"] is None and not found["warnings"]
    check_posterior(rate, ARRIVAL_POSTERIOR.mean(), ARRIVAL_POSTERIOR.std())
    assert 4 * rate["sd"] / math.sqrt(rate["ess"]) < 0.02 * rate["mean"]
    for level in (0.025, 0.5, 0.975):
        assert abs(ARRIVAL_POSTERIOR.cdf(rate[f"q{level}"]) - level) < 4 * math.sqrt(
            2 * level * (1 - level) / rate["ess"]
        )


PRIORS = {
    "uniform(3, 9)": stats.uniform(3, 6),
    "loguniform(1, 6)": stats.loguniform(1, 6),
    "normal(3, 0.5)": stats.norm(3, 0.5),
    "lognormal(1, 0.3)": stats.lognorm(0.3, scale=math.e),
    "beta(2, 3)": stats.beta(2, 3),
    "poisson(3)": stats.poisson(3),
    "binomial(5, 0.5)": stats.binom(5, 0.5),
}


@pytest.mark.parametrize("prior", PRIORS)
def test_each_kind_of_prior_weighs_as_it_should(epijump, prior):
    arrivals(epijump, priors={"rate": prior}, observations={"seen": "poisson(0.5 * new(arrival))"})
    law = PRIORS[prior]
    whole = hasattr(law.dist, "pmf")
    grid, density = (np.arange(1, 30), law.logpmf) if whole else (np.arange(0.001, 15, 0.002), law.logpdf)
    weights = np.exp(density(grid) + [arrival_log_likelihood(rate) for rate in grid])
    mean = np.average(grid, weights=weights)
    found = result(epijump, "fit m.toml --method ode --draws 2000 --seed 1 --out draws.csv")
    check_posterior(found["parameters"]["rate"], mean, math.sqrt(np.average((grid - mean) ** 2, weights=weights)))
    row = {name: float(value) for name, value in table(epijump, "draws.csv")[-1].items()}
    assert list(row) == ["chain", "draw", "rate", "log_likelihood", "log_prior"]
    expected = [4, 2000, row["rate"], arrival_log_likelihood(row["rate"]), density(row["rate"])]
    assert list(row.values()) == pytest.approx(expected)


def test_particles_give_the_posterior_of_master_on_a_small_outbreak(epijump):
    small_outbreak(epijump)
    exact = result(epijump, "fit m.toml --method master --chains 2 --warmup 300 --draws 700 --thin 1 --seed 1")
    found = result(epijump, "fit m.toml --draws 2000 --seed 1 --check master")
    assert found["converged"] and found["check"]["verdict"] == "agrees"
    for ours, theirs in [
        *((found["parameters"][n], exact["parameters"][n]) for n in ("beta", "gamma")),
        (found["r0"], exact["r0"]),
    ]:
        assert abs(ours["mean"] - theirs["mean"]) < 4 * theirs["sd"] * math.sqrt(1 / ours["ess"] + 1 / theirs["ess"])


def test_each_group_gets_its_own_value_unless_it_is_fixed(epijump):
    law = "gamma(shape = 3, scale = 2)"
    arrivals(epijump, groups={"site": {"names": ["a", "b", "c"]}}, priors={"rate": {"site": law}})
    write_data(epijump, time=[2, 2, 2, 4, 4, 4], site="abcabc", seen=[0, 5, 3, 1, 7, 4])
    found = result(epijump, "fit m.toml --fix rate[c] --seed 1 --out draws.csv")["parameters"]
    assert list(found) == ["rate[a]", "rate[b]"]
    for name, total in zip(found, (1, 12), strict=True):
        check_posterior(found[name], (3 + total) / 2.5, math.sqrt(3 + total) / 2.5)
    epijump("forecast m.toml --draw draws.csv --t-end 6 --runs 10")


def test_r0_is_that_of_each_draw(epijump):
    small_outbreak(epijump, infection="beta * S * I / (S + I + R)")
    found = result(epijump, f"fit m.toml {SHORT} --out draws.csv")
    ratios = [float(row["beta"]) / float(row["gamma"]) for row in table(epijump, "draws.csv")]
    assert found["r0"]["mean"] == pytest.approx(np.mean(ratios))


def test_warnings_of_short_chains_and_of_a_posterior_that_is_the_prior(epijump):
    arrivals(epijump, parameters={"rate": 4, "idle": 1}, priors={"rate": "uniform(1, 20)", "idle": "normal(0, 1)"})
    short = result(epijump, f"fit m.toml {SHORT}")
    assert not short["converged"] and any("--draws" in warning for warning in short["warnings"])
    (warning,) = result(epijump, "fit m.toml --seed 1")["warnings"]
    assert "idle" in warning and "rate" not in warning and "just the prior" in warning


def test_counts_that_no_particle_hits_name_master(epijump):
    arrivals(epijump, priors={"rate": "uniform(1, 2)"}, observations={"seen": "exact(new(arrival))"})
    write_data(epijump, time=[1, 2], seen=[1, 60])
    message = refusal(epijump, "fit m.toml --seed 1", status=1)
    assert "d.csv:3:" in message and "--method master" in message


@pytest.mark.parametrize("method", ["master", "ssa", "binomial --dt 0.5"])
def test_the_maximum_of_the_likelihood(epijump, method):
    arrivals(epijump)
    best = COUNTS[SEEN].sum() / SHARE / SPANS.sum()
    found = result(epijump, f"fit m.toml --method {method} --maximize --set rate=50 --seed 1 --out best.csv")
    estimate = found["parameters"]["rate"]["estimate"]
    assert estimate == pytest.approx(best, rel=1e-3 if method == "master" else 0.02)
    assert abs(found["log_likelihood"] - arrival_log_likelihood(estimate)) < 4 * found["se"] + 1e-6
    assert float(table(epijump, "best.csv")[0]["rate"]) == estimate


def test_iterated_filtering_moves_initial_counts_too(epijump):
    priors = {"beta": "uniform(0.1, 5)", "I": "uniform(1, 12)"}
    small_outbreak(epijump, priors=priors)
    exact = result(epijump, "fit m.toml --method master --maximize --seed 1")
    found = result(epijump, "fit m.toml --maximize --seed 1")["parameters"]
    settings = " ".join(f"--set {name}={entry['estimate']}" for name, entry in found.items())
    assert (
        result(epijump, f"likelihood m.toml --method master {settings}")["log_likelihood"]
        > exact["log_likelihood"] - 0.1
    )


def test_check_finds_that_the_ode_differs_on_a_small_outbreak(epijump):
    check = result(epijump, "fit influenza --method ode --check ssa --seed 1")["check"]
    assert check["verdict"] == "differs" and list(check["shift"]) == ["R0", "reported"]


def test_check_finds_that_lna_agrees_on_a_large_outbreak(epijump):
    """With normal errors, only the dynamics are approximated."""
    law = "normal(reported * new(infection), 1000)"
    (epijump.folder / "m.toml").write_text(re.sub(r"negative_binomial\(.*\)", law, epijump("models influenza").stdout))
    epijump(
        "run m.toml --scale 100 --method hybrid --observe cases --runs 1 --seed 1 --t-end 40 --every 4 --paths p.csv"
    )
    rows = table(epijump, "p.csv")[1:]
    write_data(epijump, day=[row["time"] for row in rows], cases=[row["value"] for row in rows])
    found = result(epijump, "fit m.toml --scale 100 --data d.csv --method lna --check hybrid --seed 1")
    assert found["check"]["verdict"] == "agrees" and found["check"]["ess"] > 200


@pytest.mark.parametrize("flags", ["--check lna", "--method lna", "--maximize --particles 100"])
def test_threads_ranks_and_vector_targets_give_the_same_bytes(epijump, flags, ranks, monkeypatch):
    small_outbreak(epijump)
    job = f"fit m.toml {SHORT} {flags} --out - --json"

    def output(more="", **options):
        return [line for line in epijump(f"{job} {more}", **options).stdout.splitlines() if '"seconds"' not in line]

    expected = output("--threads 1")
    assert output("--threads 5") == expected
    assert output("--threads 1", before=ranks(3)) == expected
    monkeypatch.setenv("EPIJUMP_SIMD", "scalar")
    assert output() == expected


def test_a_fit_survives_kills_and_can_be_made_longer(epijump):
    small_outbreak(epijump)
    job = "fit m.toml --chains 2 --warmup 2000 --thin 4 --particles 64 --quiet --out -"
    expected = epijump(f"{job} --draws 3000 --seed 2").stdout
    moments, sizes = random.Random(1), []
    for number in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL):
        running = epijump.start(f"{job} --draws 3000 --seed 2 --checkpoint c", stdout=subprocess.DEVNULL)
        file = epijump.folder / "c"
        while running.poll() is None and (not file.exists() or file.stat().st_size <= max(sizes, default=1000)):
            time.sleep(0.01)
        time.sleep(moments.uniform(0, 0.1))
        running.send_signal(number)
        running.communicate()
        sizes.append(file.stat().st_size)
    with open(epijump.folder / "c", "ab") as file:
        file.write(b"a record that was cut short")
    shorter = epijump(f"{job} --draws 1000 --checkpoint c").stdout
    assert shorter.splitlines()[:1001] == expected.splitlines()[:1001]
    assert epijump(f"{job} --draws 3000 --checkpoint c").stdout == expected
    assert epijump("checkpoint c").stdout == expected
    size = (epijump.folder / "c").stat().st_size
    assert epijump(f"{job} --draws 3000 --checkpoint c").stdout == expected
    assert (epijump.folder / "c").stat().st_size == size, "nothing was done again"


def test_a_checkpoint_belongs_to_one_fit(epijump):
    arrivals(epijump)
    epijump(f"fit m.toml {SHORT} --checkpoint c")
    epijump("run m.toml --runs 10 --checkpoint runs")
    before = (epijump.folder / "c").read_bytes()
    assert "--seed 1" in refusal(epijump, "fit m.toml --seed 2 --checkpoint c")
    assert "another method, ssa" in refusal(epijump, "fit m.toml --method lna --checkpoint c")
    assert "not the checkpoint of a fit" in refusal(epijump, "fit m.toml --checkpoint runs")
    assert "checkpoint" in refusal(epijump, "run m.toml --checkpoint c")
    write_data(epijump, time=[1], seen=[2])
    assert "other data" in refusal(epijump, "fit m.toml --checkpoint c")
    assert (epijump.folder / "c").read_bytes() == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--fix rate", "nothing to fit"),
        ("--fix rat", "did you mean 'rate'"),
        ("--chains 0", "--chains must lie"),
        ("--draws 0", "--draws must lie"),
        ("--warmup -1", "--warmup must lie"),
        ("--check nsfd", "nsfd has no likelihood"),
        ("--maximize --check ode", "--maximize makes none"),
        ("--maximize --report r.html", "--maximize makes none"),
    ],
)
def test_bad_flags_are_refused(epijump, flags, message):
    arrivals(epijump)
    assert message in refusal(epijump, f"fit m.toml {flags}")


@pytest.mark.parametrize("flags", ["--warmup 0 --draws 1 --chains 1", "--warmup 3 --draws 5 --particles 1"])
def test_the_smallest_fits_say_that_they_have_not_converged(epijump, flags):
    arrivals(epijump)
    assert not result(epijump, f"fit m.toml {flags} --seed 1 --report r.html --check master")["converged"]


def test_the_report_has_its_parts_and_keeps_text_as_text(epijump):
    small_outbreak(epijump)
    model = epijump.folder / "m.toml"
    model.write_text(f"name = {json.dumps('<script>x</script>')}\n" + model.read_text())
    epijump(f"fit m.toml {SHORT} --report r.html")
    page = (epijump.folder / "r.html").read_text()
    assert "<script" not in page and "&lt;script&gt;" in page and page.count("<svg") == 4
    for part in ("have not converged", "Data and fit", "of 5 values", "Prior and posterior", "Pairs", "Traces"):
        assert part in page


@pytest.mark.parametrize(
    "method", ["master --chains 2 --warmup 300 --draws 500", "ssa --chains 2 --warmup 300 --draws 300 --thin 2"]
)
def test_the_posterior_of_eyam(epijump, public_data, method):
    public_model(epijump, public_data, "eyam")
    found = result(epijump, f"fit m.toml --method {method} --seed 1")["parameters"]
    check_posterior(found["beta"], 0.019687, 0.001803)
    check_posterior(found["gamma"], 3.2179, 0.2924)
