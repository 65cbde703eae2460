"""The kinds of model. Rates per person are near 1 or below, and each kind sizes its counts to keep the states few."""

import math
from random import Random

from .draft import DIMENSION, Draft, RandomModel, Refill, Total
from .parts import (
    add_alarm,
    add_campaign,
    add_mobility,
    factor_in_time,
    number,
    per_group,
    response_to,
    schedule,
    while_below,
)

# The master equation's work is about the states times the jumps of one run, and those grow with the population.
MOST_STATES_TIMES_PEOPLE = 150_000
MOST_PEOPLE = 300
# Rates that change smoothly in time need an integrator, where others need only uniformisation.
SMOOTH_RATES_COST = 4


def population(random: Random, draft: Draft, compartments: int, other_states: int = 1) -> int:
    """People for each group, mostly near the largest number that the master equation can follow quickly."""
    groups = draft.group_count

    def states(people: int) -> int:
        if "mobility" in draft.tables:
            return math.comb(groups * people + groups * compartments - 1, groups * people)
        return int(math.comb(people + compartments - 1, people) ** groups)

    cost = other_states * (SMOOTH_RATES_COST if draft.features & {"season", "series"} else 1)
    most = 3
    while most < MOST_PEOPLE and states(most + 1) * cost * max(most * groups, 30) <= MOST_STATES_TIMES_PEOPLE:
        most += 1
    return random.randint(max(3, most // 2), most)


def epidemic(draft: Draft, random: Random) -> None:
    """SIS, SIR, SIRS or SEIR, perhaps with a policy that reacts to the number of cases."""
    stages = random.choice(["SI", "SI", "SIR"] if draft.groups else ["SI", "SI", "SIR", "SIR", "SIR", "SEIR"])
    policies = ["none", "response", "ceiling", "treatment", "alarm", "alarm"]
    policy = random.choice(policies + (["hospital", "doses"] * 2 if stages == "SIR" and not draft.groups else []))
    names = [*stages, "H"] if policy == "hospital" else list(stages)
    if draft.groups and random.random() < 0.5:
        add_mobility(draft, random, names if random.random() < 0.7 else ["I"])
    travel = "mobility" in draft.tables
    forcing = factor_in_time(draft, random)
    people = population(random, draft, len(names), {"alarm": 2 * draft.group_count, "doses": 10}.get(policy, 1))
    cases = random.choice([1, 2, max(1, people // 10), max(1, people // 5)])
    others = draft.group_count - 1
    draft.compartments = {name: [0] * draft.group_count for name in names}
    draft.compartments |= {"S": [people - cases] + [people] * others, "I": [cases] + [0] * others}
    draft.infected = tuple(name for name in names if name in "EI")
    draft.parameters |= {"beta": per_group(draft, random, 0.5, 2), "gamma": number(random, 0.2, 0.7)}
    draft.features.add("epidemic")
    recovered = "R" if "R" in stages else "S"
    level = max(2, round(people * random.uniform(0.1, 0.3)))

    contacts = "I"
    if draft.groups and not travel:
        contacts = "mix(C, I)"
        across = number(random, 0.05, 0.5)
        draft.tables["matrices.C"] = {"over": DIMENSION, "values": [[1, across], [across, 1]], "normalize": "rows"}
        draft.features.add("mix")
    if random.random() < 0.25:
        contacts = f"({contacts} + {number(random, 0.05, 0.5)})"
        draft.features.add("importation")
    infection = f"{forcing}beta * S * {contacts} / {people}"
    count = "total(I)" if draft.groups and (travel or random.random() < 0.5) else "I"

    match policy:
        case "response":
            infection = f"{response_to(draft, random, count, level)} * {infection}"
        case "ceiling":
            count = "(E + I)" if "E" in stages else count
            infection = while_below(draft, random, count, cases + level, infection)
            if count.startswith("total"):
                draft.limits.append(Total(draft.infected, None, cases + level))
            else:
                draft.limit_each_group(cases + level, *draft.infected)
        case "treatment":
            draft.add("treatment", "I", recovered, f"{number(random, 0.2, 1)} * min(I, {level})")
            draft.features |= {"switch", "switch:servers"}
        case "alarm":
            infection = add_alarm(draft, random, "I", level) + infection
        case "hospital":
            beds = max(1, level // 2)
            draft.add("admission", "I", "H", while_below(draft, random, "H", beds, f"{number(random, 0.2, 0.8)} * I"))
            draft.add("discharge", "H", "R", f"{number(random, 0.1, 0.4)} * H")
            draft.limit_each_group(beds, "H")
        case "doses":
            draft.compartments["Doses"] = [min(level, 9)]
            draft.add("vaccination", "S Doses", "R", f"if(Doses > 0 and S > 0, {number(random, 0.5, 4)}, 0)")
            draft.features |= {"switch", "switch:two_limits", "stock"}

    draft.add("infection", "S", stages[1], infection)
    if "E" in stages:
        draft.add("onset", "E", "I", f"{number(random, 0.4, 1.5)} * E")
    draft.add("recovery", "I", recovered, "gamma * I")
    if "R" in stages and random.random() < 0.5:
        draft.add("waning", "R", "S", f"{number(random, 0.03, 0.3)} * R")
    if "R" in stages and random.random() < 0.4:
        add_campaign(draft, random, "S", "R")
    draft.conserve(*names)


def ward(draft: Draft, random: Random) -> None:
    """Arrivals at a limited number of beds, perhaps with intensive care behind them or a count of the refused."""
    layout = random.choice(["single"] if draft.groups else ["single", "refused", "two_wards"])
    if draft.groups and random.random() < 0.5:
        add_mobility(draft, random, ["Beds"])
    beds = round(number(random, 3, 14 if draft.groups else 200 if layout == "single" else 24))
    stay = number(random, 0.1, 0.5)
    demand = number(random, 0.7, 2) * beds * stay
    draft.compartments["Beds"] = [random.choice([0, beds // 3])] * draft.group_count
    draft.parameters |= {"demand": per_group(draft, random, 0.8 * demand, 1.2 * demand), "leaving": stay}
    draft.features.add("queue")
    arrivals = f"{factor_in_time(draft, random)}demand"
    alarm = layout == "single" and random.random() < 0.35
    if alarm:
        arrivals = add_alarm(draft, random, "Beds", beds // 2) + arrivals

    if draft.groups and ("mobility" in draft.tables or random.random() < 0.5):
        admission = while_below(draft, random, "total(Beds)", 3 * beds // 2, arrivals)
        draft.limits.append(Total(("Beds",), None, 3 * beds // 2))
    else:
        admission = while_below(draft, random, "Beds", beds, arrivals)
        draft.limit_each_group(beds, "Beds")
    if layout == "refused":
        draft.compartments["Away"] = [0]
        draft.add("refusal", "", "Away", f"(Beds >= {beds}) * {arrivals}")
    if layout == "two_wards":
        intensive = max(1, beds // 3)
        staff = beds + intensive // 2
        draft.compartments["Intensive"] = [0]
        admission = while_below(draft, random, "(Beds + Intensive)", staff, admission)
        draft.add("decline", "Beds", "Intensive", while_below(draft, random, "Intensive", intensive, "leaving * Beds"))
        draft.add("release", "Intensive", "", "leaving * Intensive")
        draft.limit_each_group(intensive, "Intensive")
        draft.limit_each_group(staff, "Beds", "Intensive")
        draft.features.add("switch:two_limits")
    draft.add("admission", "", "Beds", admission)
    draft.add("discharge", "Beds", "", random.choice(["leaving * Beds", f"leaving * min(Beds, {1 + 2 * beds // 3})"]))
    if not alarm and random.random() < 0.3:
        draft.events.append({**schedule(draft, random), "set": {"Beds": f"{number(random, 0.3, 0.95)} * Beds"}})
        draft.features.add("event:fraction")


def stock(draft: Draft, random: Random) -> None:
    """Doses given at a steady rate while they last, with deliveries, reorders or a second stock in reserve."""
    supply = random.choice(["none", "deliveries", "reorder", "reserve"])
    doses = round(number(random, 4, 10 if draft.groups else 100))
    if draft.groups and supply == "reserve":
        supply = "none"
    draft.compartments["Stock"] = [doses] * draft.group_count
    pace = doses / draft.t_end
    draft.parameters["pace"] = per_group(draft, random, pace, 3 * pace)
    draft.features |= {"stock", "switch"}
    rate = f"{factor_in_time(draft, random)}pace"
    dosing = random.choice([f"if(Stock > 0, {rate}, 0)", f"(Stock >= 1) * {rate}", f"min(Stock, 1) * {rate}"])
    counted = supply != "deliveries" and not (draft.groups and supply == "reorder")
    if counted:
        draft.compartments["Given"] = [0] * draft.group_count
    draft.add("dose", "Stock", "Given" if counted else "", dosing)
    match supply:
        case "none":
            draft.conserve("Stock", "Given")
        case "deliveries":
            delivery = f"min(Stock + {number(random, 0.1 * doses, 0.6 * doses)}, {doses})"
            draft.events.append({**schedule(draft, random), "set": {"Stock": delivery}})
            draft.limit_each_group(doses, "Stock")
            draft.features.add("event:fraction")
        case "reorder":
            draft.trigger = Refill("Stock", doses // 4, doses // 2)
            draft.limit_each_group(doses, "Stock")
            draft.features |= {"event", "trigger", "trigger:refill"}
        case "reserve":
            draft.compartments["Reserve"] = [doses]
            draft.add("reserve_dose", "Reserve", "Given", f"if(Stock > 0 or Reserve <= 0, 0, {rate})")
            draft.conserve("Stock", "Reserve", "Given")
            draft.features.add("switch:two_limits")


def chain(draft: Draft, random: Random) -> None:
    """People who move between stages independently of each other, with campaigns."""
    names = ["A", "B"] if draft.groups or random.random() < 0.5 else ["A", "B", "C"]
    if draft.groups and random.random() < 0.6:
        add_mobility(draft, random, names)
    forcing = factor_in_time(draft, random)
    people = population(random, draft, len(names), other_states=2)
    draft.compartments = {name: [people if name == "A" else 0] * draft.group_count for name in names}
    draft.parameters["onward"] = per_group(draft, random, 0.05, 0.5)
    draft.features.add("chain")
    draft.add("first", "A", "B", f"{forcing}onward * A")
    if "C" in names:
        draft.add("second", "B", "C", f"{number(random, 0.1, 1)} * B")
    draft.add("back", names[-1], "A", f"{number(random, 0.02, 0.3)} * {names[-1]}")
    if random.random() < 0.7:
        add_campaign(draft, random, "A", *names[1:])
    draft.conserve(*names)


def outbreak(draft: Draft, random: Random) -> None:
    """SIS or SIR with a wait in two stages, and perhaps a delayed campaign by chance, dates and two kinds of travel."""
    names = ["S", "I"] if draft.groups else ["S", "I", "R"]
    if draft.groups:
        add_mobility(draft, random, ["S"])
        travel = draft.tables.pop("mobility")
        add_mobility(draft, random, ["I"])
        draft.more_mobility.append(travel)
    forcing = factor_in_time(draft, random)
    people = population(random, draft, len(names) + 1, other_states=2)
    draft.compartments = {name: [{"S": people - 2, "I": 2}.get(name, 0)] * draft.group_count for name in names}
    draft.infected = ("I",)
    draft.parameters |= {"beta": per_group(draft, random, 0.5, 2), "period": per_group(draft, random, 2, 4)}
    spread = f"gamma(mean = period, sd = {number(random, 0.72, 1.5)} * period)"
    draft.tables["waits"] = {"I": random.choice(["erlang(mean = period, stages = 2)", spread])}
    draft.add("infection", "S", "I", f"{forcing}beta * S * I / {people}")
    draft.add("relapse", "I", "S", "0.3 * done(I)")
    draft.add("recovery", "I", "S" if draft.groups else "R", "0.7 * done(I)")
    draft.features |= {"epidemic", "wait"}
    if random.random() < 0.7:
        found = {"found": f"binomial(I, {number(random, 0.1, 0.6)})"}
        event = {**schedule(draft, random), "let": found, "set": {"I": "I - found", "S": "S + found"}}
        draft.events.append(event | ({"delay": number(random, 0.2, 2)} if random.random() < 0.5 else {}))
        draft.features |= {"event:fraction", "event:law"}
    draft.dated = random.random() < 0.5
    draft.conserve(*names)


def random_model(seed: int) -> RandomModel:
    """The same seed always gives the same model."""
    random = Random(seed)
    family = random.choice([epidemic] * 5 + [ward] * 3 + [stock, chain])
    if seed % 5 == 4:
        family = outbreak
    draft = Draft(
        name=f"Random {family.__name__} {seed}",
        t_end=random.choice([8, 10, 12, 16]),
        outputs=random.choice([2, 4, 8]),
        groups=("north", "south") if random.random() < 0.3 else (),
    )
    if draft.groups:
        draft.features.add("groups")
    family(draft, random)
    return draft.finish(seed)
