"""Other epidemic engines, on SEIR by age and by region. Each is held against our method for the same process."""

import csv
import json
from typing import Any

import numpy as np

from bench.harness import RESULTS, data, heading, row, run
from bench.peers import peer_environment

DAYS = 200
PEER_RUNS = 20
# Our flags for the process that each simulates. Equal draws make `ode` repeat its run, so that start-up is left out.
PEERS = {"epydemix": ("--method binomial --dt 1", 2000), "memilio-simulation": ("--method ode --draw {draws}", 200)}
COMMON = {"latent": 3, "infectious": 5, "days": DAYS, "runs": PEER_RUNS}


def by_age() -> dict[str, Any]:
    people = np.loadtxt(data("contacts/Germany_country_level_age_distribution_18.csv"), delimiter=",")[:, 1]
    contacts = np.loadtxt(data("contacts/Germany_country_level_M_overall_contact_matrix_18.csv"), delimiter=",")
    return {
        **COMMON,
        "people": people.round().tolist(),
        "cases": [1000] * 18,
        "beta": 0.04,
        "contacts": contacts.tolist(),
    }


def by_state() -> dict[str, Any]:
    """As in MEmilio's metapopulation model, half of the contacts are made at home and half at work."""
    states = list(csv.DictReader(data("us_states/geodata_2019_statelevel.csv").read_text().splitlines()))
    place = {state["subpop"]: k for k, state in enumerate(states)}
    people = np.array([float(state["population"]) for state in states])
    shares = np.zeros((len(states), len(states)))
    for flow in csv.DictReader(data("us_states/mobility_2011-2015_statelevel.csv").read_text().splitlines()):
        shares[place[flow["ori"]], place[flow["dest"]]] = float(flow["amount"]) / people[place[flow["ori"]]]
    shares += np.diag(1 - shares.sum(axis=1))
    contacts = (np.eye(len(states)) + shares / (people @ shares) @ shares.T * people) / 2
    job = {**COMMON, "people": people.tolist(), "cases": [1000] * len(states), "beta": 0.5}
    return {**job, "contacts": contacts.tolist(), "commuting": shares.tolist()}


def as_model(job: dict[str, Any]) -> str:
    return f"""
[groups.group]
names = {[f"g{k}" for k in range(len(job["people"]))]}
[matrices.C]
over = "group"
values = {job["contacts"]}
[parameters]
beta = {job["beta"]}
people = {{ group = {job["people"]} }}
cases = {{ group = {job["cases"]} }}
[compartments]
S = "people - cases"
E = 0
I = "cases"
R = 0
[transitions]
infection = "S -> E : beta * S * mix(C, I / people)"
onset = "E -> I : E / {job["latent"]}"
recovery = "I -> R : I / {job["infectious"]}"
"""


def against_epidemic_peers() -> None:
    jobs = {"18 age groups": by_age(), "51 states": by_state()}
    columns = "Model", "Engine", "ms per run", "Ours, ms", "Ratio", "Largest gap in the mean, % of the peak"
    heading("Against other epidemic engines (SEIR, 200 days, one thread)", *columns)
    job_file, model_file, draws = (RESULTS / name for name in ("peer-job.json", "peer-job.toml", "peer-draws.csv"))
    with peer_environment() as run_peer:
        for name, job in jobs.items():
            job_file.write_text(json.dumps(job))
            model_file.write_text(as_model(job))
            draws.write_text(f"beta\n{job['beta']}\n")
            for package, (flags, runs) in PEERS.items():
                theirs = run_peer(package, "epidemic_runner.py", package, str(job_file))
                if isinstance(theirs, str):
                    row(name, package, theirs, "", "", "")
                    continue
                outputs = f"--t-end {DAYS} --every 1 --by none --runs {runs}"
                ours = run(str(model_file), f"{flags.format(draws=draws)} {outputs}", repeats=3)
                means = ours.means()
                mean = np.array([means[day, "I"] for day in range(DAYS + 1)])
                gap = float(np.abs(mean - theirs["mean"]).max() / mean.max())
                times = 1e3 * theirs["per_run"], 1e3 * ours.seconds / runs
                row(name, f"{package} {theirs['version']}", *times, times[0] / times[1], 100 * gap)
