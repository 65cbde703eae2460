"""Runs the benchmarks named on the command line, or all of them."""

import os
import platform
import re
import sys
from pathlib import Path

from bench import accuracy, baseline, epidemic_peers, filters, growth, network, peers, small, verdicts
from bench.harness import RESULTS, MissingData, model, run, say

BENCHMARKS = {
    "yardstick": small.against_yardstick,
    "baseline": baseline.against_baseline,
    "events": small.cost_per_event,
    "latency": small.latency_and_throughput,
    "network": network.national_scale,
    "growth": growth.growth,
    "accuracy": accuracy.time_against_accuracy,
    "verdicts": verdicts.error_rates,
    "filters": filters.filters,
    "peers": peers.against_peers,
    "engines": epidemic_peers.against_epidemic_peers,
}


def processor() -> str:
    description = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", description.read_text()) if description.exists() else None
    return found[1] if found else platform.machine()


def main() -> None:
    chosen = sys.argv[1:] or list(BENCHMARKS)
    if not set(chosen) <= set(BENCHMARKS):
        sys.exit(f"usage: ./dev bench [{' '.join(BENCHMARKS)}]")
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / "results.md").unlink(missing_ok=True)
    meta = run(model("sir"), "--runs 1").meta
    say(f"# epijump {meta['version']} on {processor()}, {os.cpu_count()} logical cores, {meta['simd']}")
    for name in chosen:
        try:
            BENCHMARKS[name]()
        except MissingData:
            say(f"\nSkipped the rest of '{name}': EPIJUMP_DATA does not name the folder of public data.")
    print(f"\nThe tables and plots are in {RESULTS}")


main()
