"""Times one epidemic peer, in the peers' environment: epidemic_runner.py PACKAGE JOB.json.

The job is SEIR in groups. Each function gives one that does a run and returns the infectious total on each day.
"""

import json
import sys
import time
from collections.abc import Callable
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import numpy as np

Job = dict[str, Any]


def epydemix(job: Job) -> Callable[[], Any]:
    package = import_module("epydemix")
    population = import_module("epydemix.population").Population()
    population.add_population(job["people"])
    population.add_contact_matrix(np.array(job["contacts"]), "all")
    model = package.EpiModel(compartments=list("SEIR"))
    model.set_population(population)
    model.add_transition("S", "E", "mediated", (job["beta"], "I"))
    model.add_transition("E", "I", "spontaneous", 1 / job["latent"])
    model.add_transition("I", "R", "spontaneous", 1 / job["infectious"])
    cases = np.array(job["cases"])
    start = {"S": np.array(job["people"]) - cases, "E": 0 * cases, "I": cases, "R": 0 * cases}
    first = np.datetime64("2020-01-01")
    generator = np.random.default_rng(1)

    def simulate() -> Any:
        done = model.run_simulations(str(first), str(first + job["days"] - 1), start, Nsim=1, dt=1.0, rng=generator)
        return [cases.sum(), *done.trajectories[0].compartments["I_total"]]

    return simulate


def memilio(job: Job) -> Callable[[], Any]:
    core = import_module("memilio.simulation")
    core.set_log_level(core.LogLevel.Off)
    regions = "commuting" in job
    module = core.oseir_metapop if regions else core.oseir
    groups = len(job["people"])
    model = module.Model(groups, 1) if regions else module.Model(groups)
    for g, (people, cases) in enumerate(zip(job["people"], job["cases"], strict=True)):
        age = core.AgeGroup(0 if regions else g)
        place = (core.Region(g), age) if regions else (age,)
        model.populations[(*place, module.InfectionState.Susceptible)] = people - cases
        model.populations[(*place, module.InfectionState.Infected)] = cases
        model.parameters.TimeExposed[place if regions else age] = job["latent"]
        model.parameters.TimeInfected[place if regions else age] = job["infectious"]
        model.parameters.TransmissionProbabilityOnContact[place if regions else age] = job["beta"]
    model.parameters.ContactPatterns.cont_freq_mat[0].baseline = np.array([[1.0]] if regions else job["contacts"])
    if regions:
        model.set_commuting_strengths(np.array(job["commuting"]))

    def simulate() -> Any:
        # It interpolates linearly, so its steps must end on the days.
        integrator = core.RungeKuttaCashKarp54IntegratorCore(1e-6, 1e-8, 1e-6, 1.0)
        path = core.oseir.interpolate_simulation_result(module.simulate(0, job["days"], 1.0, model, integrator))
        return path.as_ndarray()[1:].reshape(groups, 4, -1)[:, 2].sum(axis=0)

    return simulate


def main() -> None:
    package = sys.argv[1]
    job = json.loads(Path(sys.argv[2]).read_text())
    simulate = (epydemix if package == "epydemix" else memilio)(job)
    simulate()
    begun = time.perf_counter()
    paths = [simulate() for _ in range(job["runs"])]
    per_run = (time.perf_counter() - begun) / job["runs"]
    print(json.dumps({"version": metadata.version(package), "per_run": per_run, "mean": list(np.mean(paths, axis=0))}))


main()
