"""Times pypomp's particle filter on Consett, in the peers' environment: pomp_runner.py COUNTS.csv PARTICLES."""

import json
import sys
import time
from importlib import import_module, metadata
from typing import Any

jax = import_module("jax")
numpy = import_module("jax.numpy")
pypomp = import_module("pypomp")
binomial = import_module("pypomp.random").fast_binomial
special = import_module("jax.scipy.special")

State = dict[str, Any]
SIZE = 10
WEEKS = 42


def start(theta_: State, key: Any, covars: Any, t0: float) -> State:
    return {"S": numpy.round(theta_["eta"] * 38_000), "I": 1.0, "H": 0.0}


def step(X_: State, theta_: State, key: Any, covars: Any, t: float, dt: float) -> State:  # noqa: N803
    first, second = jax.random.split(key)
    infected = binomial(first, X_["S"], -numpy.expm1(-theta_["beta"] * X_["I"] / 38_000 * dt))
    recovered = binomial(second, X_["I"], -numpy.expm1(-2 * dt))
    return {"S": X_["S"] - infected, "I": X_["I"] + infected - recovered, "H": X_["H"] + recovered}


def log_density(Y_: State, X_: State, theta_: State, covars: Any, t: float) -> Any:  # noqa: N803
    cases = Y_["cases"]
    mean = theta_["rho"] * X_["H"]
    constant = special.gammaln(cases + SIZE) - special.gammaln(SIZE) - special.gammaln(cases + 1)
    return constant + SIZE * numpy.log(SIZE / (SIZE + mean)) + special.xlogy(cases, mean / (SIZE + mean))


def main() -> None:
    counts = import_module("pandas").read_csv(sys.argv[1], index_col="week").astype(float).loc[:WEEKS]
    model = pypomp.Pomp(
        ys=counts,
        theta=pypomp.PompParameters({"beta": 3.629251, "rho": 0.0556942, "eta": 0.6125641}),
        statenames=["S", "I", "H"],
        t0=0.0,
        rinit=start,
        rproc=step,
        dmeas=log_density,
        nstep=7,
        accumvars=["H"],
    )
    seconds = []
    for seed in range(3):  # The first call compiles.
        begun = time.perf_counter()
        model.pfilter(int(sys.argv[2]), key=jax.random.key(seed))
        value = float(model.results_history[-1].logLiks.values.item())
        seconds.append(time.perf_counter() - begun)
    print(json.dumps({"version": metadata.version("pypomp"), "seconds": min(seconds), "log_likelihood": value}))


main()
