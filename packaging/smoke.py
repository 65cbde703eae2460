"""Tries an installed copy of the Python package and its command. It needs nothing but them, and no checkout."""

import json
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

import epijump

COMMAND = Path(sys.executable).with_name("epijump")

# Each vector target, with a CPU flag that it needs.
TARGETS = {
    "x86_64": {"scalar": "", "sse4": "sse4_2", "avx2": "avx2", "avx512": "avx512vl"},
    "aarch64": {"scalar": "", "neon": ""},
    "arm64": {"scalar": "", "neon": ""},
}


def command(*words: str, **environment: str) -> str:
    return subprocess.check_output([COMMAND, *words], env={**os.environ, **environment}, text=True)


def runnable_targets() -> list[str]:
    cpu = Path("/proc/cpuinfo")
    flags = cpu.read_text().split() if cpu.exists() else []
    targets = TARGETS.get(platform.machine(), {"scalar": ""})
    return [target for target, flag in targets.items() if not flag or flag in flags]


def check_run() -> None:
    model = epijump.load_model("eyam")
    exact = epijump.simulate(model, method="master")
    for target in runnable_targets():
        rows = command("run", "eyam", "--runs", "20000", "--seed", "1", "--meta", "meta.json", EPIJUMP_SIMD=target)
        assert json.loads(Path("meta.json").read_text())["simd"] == target
        last = [row.split(",") for row in rows.splitlines() if ",S," in row][-1]
        assert abs(float(last[2]) - exact.mean("S")[-1]) < 4 * exact.sd("S")[-1] / 20000**0.5, last
        print("run:", target)


def check_compare() -> None:
    report = json.loads(command("compare", "eyam", "--runs", "2000", "--seed", "1", "--json"))
    assert report["reference"] == "master"
    assert report["methods"]["ssa"]["verdict"] == "agrees"
    assert report["methods"]["ode"]["verdict"] == "differs"
    print("compare: use", report["recommended"])


def check_fit() -> None:
    """The model's data were simulated with R0 = 1.8."""
    report = json.loads(command("fit", "influenza", "--seed", "1", "--json"))
    r0 = report["parameters"]["R0"]
    assert report["converged"]
    assert abs(r0["mean"] - 1.8) < 2 * r0["sd"] < 0.4, r0
    maximum = epijump.maximize(epijump.load_model("influenza"), method="ode", seed=1)
    assert abs(maximum.estimates["R0"] - r0["mean"]) < 2 * r0["sd"], maximum
    print("fit: R0 =", r0["mean"])


def check_sbml() -> None:
    model = epijump.load_model("sir")
    model.save("sir.xml")
    ends = [
        epijump.simulate(each, method="ode", t_end=50).mean("R")[-1] for each in (model, epijump.load_model("sir.xml"))
    ]
    assert abs(ends[1] / ends[0] - 1) < 1e-6, ends
    print("SBML: read and written")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        check_run()
        check_compare()
        check_fit()
        check_sbml()
