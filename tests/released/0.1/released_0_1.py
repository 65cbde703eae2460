"""What the tests of release 0.1 share."""

import csv
import io
import math
import os
import subprocess
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
PROGRAM = os.environ.get("EPIJUMP_PROGRAM", FOLDER.parents[2] / "build/bin/epijump")

METHODS = ["ssa", "tau", "sde", "hybrid", "master", "lna", "ode", "nsfd"]
STOCHASTIC = METHODS[:4]
STEPPED = ["tau", "sde", "hybrid", "nsfd"]
CATALOG = """boarding-school eyam lockdown mseir mseirs seciar seciar-covid seciar-sars sei seir seir-ages seirs seis si
    sir sir-births sir-commuters sir-vital sirs sis sis-vital three-regions""".split()

META_KEYS = "version method seed runs quantile_runs threads simd events seconds model_hash warnings"
ANALYSIS_KEYS = """name groups infected r0 initial_reproduction_number growth_rate herd_immunity_threshold
    outbreak_probability elasticities bifurcation disease_free next_generation final_state conserved equilibria mobility
    notes warnings"""
COMPARISON_KEYS = """name seed tolerance false_alarm_rate reference reference_is_exact reference_runs recommended
    methods skipped r0 times outbreak equilibrium scaling findings notes warnings"""
METHOD_KEYS = """verdict reason seconds runs extinct mean_error mean_margin sd_error sd_margin distribution_error
    distribution_margin extinction_error extinction_margin"""
SWEEP_COLUMNS = """infections infections_se peak peak_se peak_time peak_time_se extinct extinct_se r0
    disease_free_stability endemic_1_infected endemic_1_stability"""

# Of I(2) in decay.toml.
DECAY_MEAN = 100 / math.e
DECAY_SD = math.sqrt(DECAY_MEAN * (1 - 1 / math.e))


def model(name):
    return FOLDER / "models" / f"{name}.toml"


def expected(name):
    return (FOLDER / "expected" / f"{name}.csv").read_text(encoding="utf-8")


def run(*words, status=0, **environment):
    """Runs the program, checks its exit status, and returns its standard output."""
    command = [str(word) for word in (PROGRAM, *words)]
    options = {"env": {**os.environ, **environment}, "capture_output": True, "encoding": "utf-8"}
    done = subprocess.run(command, stdin=subprocess.DEVNULL, **options)
    assert done.returncode == status, done.stderr
    assert status == 0 or done.stderr
    return done.stdout


def table(text, columns=""):
    """The rows of a CSV text, which must start with these columns."""
    reader = csv.DictReader(io.StringIO(text))
    assert reader.fieldnames[: len(columns.split())] == columns.split()
    return list(reader)


def column(rows, name, **where):
    return [float(row[name]) for row in rows if all(row[key] == value for key, value in where.items())]


def assert_names(found, released):
    """The released names are there in their released order, among any others."""
    assert [name for name in found if name in released.split()] == released.split()


def assert_same_table(text, released, tolerance):
    """The released rows and columns are there, with the same labels and nearly the same numbers."""
    old_rows = table(released)
    new_rows = table(text, " ".join(old_rows[0]))
    for old, new in zip(old_rows, new_rows, strict=True):
        for name, cell in old.items():
            if name in ("mean", "sd", "value", "peak_time") or name.startswith("q0."):
                assert math.isclose(float(new[name]), float(cell), rel_tol=tolerance, abs_tol=tolerance), (old, new)
            else:
                assert new[name] == cell, (old, new)


def assert_decay(method, mean, sd):
    """Checks I(2) of 400 runs to six standard errors, and allows for the bias of a step of 0.005."""
    random = method in STOCHASTIC
    assert abs(mean - DECAY_MEAN) < 0.2 + (6 * DECAY_SD / 20 if random else 0)
    assert abs(sd - (0 if method in ("ode", "nsfd") else DECAY_SD)) < (1.1 if random else 1e-3)
