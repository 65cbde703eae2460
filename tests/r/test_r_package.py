"""The R package of the build tree: its own tests, the numbers of the command line, and Ctrl-C."""

import csv
import json
import signal
import subprocess
import time

import pytest

WRITE = """
write_table <- function(rows, path) {
  exact <- lapply(as.data.frame(rows), function(x) if (is.numeric(x)) sprintf("%.17g", x) else x)
  write.csv(list2DF(exact), path, row.names = FALSE)
}
"""
FIT = "fit influenza --method lna --chains 2 --draws 30 --warmup 100 --seed 1"
R_FIT = 'fit(load_model("influenza"), method = "lna", chains = 2, draws = 30, warmup = 100, seed = 1)'


def cells(path):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return "" if cell == "NA" else cell

    return [list(map(value, row)) for row in csv.reader(path.read_text().splitlines())]


def test_testthat(rscript, root):
    folder = json.dumps(str(root / "r/tests/testthat"))
    rscript(f'testthat::test_dir({folder}, package = "epijump", load_package = "installed", stop_on_warning = TRUE)')


def test_help_pages_match_the_code(rscript):
    checks = "undoc codoc checkDocFiles checkS3methods".split()
    assert rscript(";".join(f'print(tools::{check}("epijump"))' for check in checks)) == ""


def test_help_pages_are_well_formed(rscript):
    assert rscript('for (page in tools::Rd_db("epijump")) print(tools::checkRd(page), minlevel = 0)') == ""


def test_the_code_uses_no_unknown_name(rscript):
    assert rscript('codetools::checkUsagePackage("epijump")') == ""


def test_the_examples_of_the_help_pages_run(rscript):
    printed = rscript(
        """for (page in tools::Rd_db("epijump")) {
          tools::Rd2ex(page, file <- tempfile())
          if (file.exists(file)) source(file, print.eval = TRUE)
        }
        """
    )
    assert "did you mean" in printed and "Warning" not in printed


@pytest.mark.parametrize(
    ("command", "call"),
    [
        ("run three-regions --runs 20 --seed 1 --out", 'simulate(load_model("three-regions"), 20, 1)'),
        (
            "run sir --method sde --scale 2 --dt 0.5 --set beta=0.4 --first-run 3 --runs 3"
            " --seed 1099511627777 --paths",
            'simulate(update(load_model("sir"), beta = 0.4), 3, 2^40 + 1, method = "sde", scale = 2, dt = 0.5,'
            " first_run = 3, paths = TRUE)$paths",
        ),
        (
            "run outbreak --draw priors --runs 9 --seed 1 --outcomes",
            'simulate(load_model("outbreak"), 9, 1, draw = "priors", outcomes = TRUE)$outcomes',
        ),
        (
            "run eyam --method master --final-size",
            'simulate(load_model("eyam"), method = "master", final_size = TRUE)$final_size',
        ),
        ("scenarios outbreak --runs 9 --seed 1 --out", 'scenarios(load_model("outbreak"), runs = 9, seed = 1)'),
        (
            "scenarios outbreak --runs 9 --seed 1 --differences",
            'scenarios(load_model("outbreak"), runs = 9, seed = 1)$differences',
        ),
        (
            "sweep sir-vital --vary beta=0.05,0.4 --vary I=1,5 --t-end 50 --runs 9 --seed 1 --out",
            'sweep_model(load_model("sir-vital"), list(beta = c(0.05, 0.4), I = c(1, 5)),'
            " t_end = 50, runs = 9, seed = 1)",
        ),
        (
            "likelihood influenza --particles 200 --seed 1 --out",
            'likelihood(load_model("influenza"), particles = 200, seed = 1)',
        ),
        (f"{FIT} --out", R_FIT),
        (
            "forecast influenza --draw draws.csv --method ssa --runs 20 --seed 1 --out",
            f'forecast({R_FIT}, method = "ssa", runs = 20, seed = 1)',
        ),
    ],
    ids=lambda text: " ".join(text.split()[:2]),
)
def test_the_tables_are_those_of_the_command_line(command, call, rscript, run, program, tmp_path):
    run(program, *FIT.split(), "--out", "draws.csv")
    run(program, *command.split(), "expected.csv")
    rscript(f'{WRITE}\nwrite_table({call}, "found.csv")')
    assert cells(tmp_path / "found.csv") == cells(tmp_path / "expected.csv")


def test_the_reports_are_those_of_the_command_line(rscript, run, program):
    assert rscript('analyze(load_model("three-regions"))') == run(program, "analyze", "three-regions")
    methods = json.loads(run(program, *"compare eyam --runs 500 --seed 1 --json".split()))["methods"]
    errors = rscript('cat(sprintf("%.17g", compare(load_model("eyam"), runs = 500, seed = 1)$methods$mean_error))')
    assert list(map(float, errors.split())) == [method["mean_error"] for method in methods.values()]


@pytest.mark.parametrize(
    "job",
    [
        'simulate(load_model("sir"), 1e8, seed = 1, threads = 2, checkpoint = "job")',
        'fit(load_model("influenza"), draws = 1e6, seed = 1, threads = 2, checkpoint = "job")',
    ],
)
def test_ctrl_c_stops_a_job_and_leaves_r_working(job, r_library, tmp_path):
    script = f"""library(epijump, lib.loc = "{r_library}")
        cat("ready\\n")
        cat(tryCatch({job}, interrupt = function(condition) "interrupted"), analyze(load_model("sir"))$r0)"""
    with subprocess.Popen(["Rscript", "-e", script], cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=30)[0] == "interrupted 3"
        finally:
            process.kill()
    assert (tmp_path / "job").exists()
