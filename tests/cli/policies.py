"""What the tests of policies share: the methods, and results with their sampling errors."""

import math
from dataclasses import dataclass

import pytest

RANDOM = ["ssa", "tau", "sde", "hybrid"]
METHODS = [*RANDOM, "master", "lna", "ode", "nsfd"]
COUNTING = ["ssa", "tau", "hybrid", "master"]
# A statistic may be this many standard errors off: once in 150,000 by chance.
SIGMAS = 4.5


@dataclass
class Result:
    mean: float
    sd: float
    runs: float  # Infinite if there is no sampling error.
    has_spread: bool = True

    def check_mean(self, expected, tolerance=1e-6):
        assert abs(self.mean - expected) <= SIGMAS * self.sd / math.sqrt(self.runs) + tolerance * expected

    def check_sd(self, expected):
        assert self.sd == pytest.approx(expected, rel=SIGMAS / math.sqrt(self.runs) + 1e-6)

    def check_poisson(self, mean):
        self.check_mean(mean)
        if self.has_spread:
            self.check_sd(math.sqrt(mean))


def policy(name):
    return f"@policies/{name}"


def write(epijump, text):
    (epijump.folder / "model.toml").write_text(text)
    return "model.toml"


def final(epijump, line, runs=10_000):
    """The last Result of each variable, or of each (variable, group). The line names a model and a --method."""
    words = line.split()
    method = words[words.index("--method") + 1]
    results = {}
    for row in epijump.rows(f"run {line} --runs {runs} --seed 1 --threads 1 --quantiles none"):
        row.pop("date", None)
        _, *names, mean, sd = row.values()
        sampled = runs if method in [*RANDOM, "binomial"] or "--draw" in words else math.inf
        key = names[0] if len(names) == 1 else tuple(names)
        results[key] = Result(float(mean), float(sd), sampled, method not in ("ode", "nsfd") or "--draw" in words)
    return results


def spread_over_sites(count, travel=True):
    """Sections that put a model in a ring of sites. With hundreds, the engine treats it as a network."""
    names = [f"s{k}" for k in range(count)]
    links = [[name, names[k - 1], 0.1] for k, name in enumerate(names)]
    return f"\n[groups.site]\nnames = {names}\n" + (f"[mobility]\nover = 'site'\nlinks = {links}\n" if travel else "")
