"""What any family of models may be given: switches, changes in time, moves of people, alarms and travel."""

import math
from random import Random

from .draft import DIMENSION, Alarm, Draft


def number(random: Random, low: float, high: float) -> float:
    """Uniform on a log scale, to three digits."""
    return float(f"{math.exp(random.uniform(math.log(low), math.log(high))):.3g}")


def while_below(draft: Draft, random: Random, count: str, limit: int, rate: str) -> str:
    """The rate while a whole count is below the limit and 0 from there on, in one of the ways to write that."""
    tag = len(draft.definitions) + len(draft.parameters)
    cap = str(limit)
    if random.random() < 0.5:
        cap = f"limit{tag}"
        draft.parameters[cap] = limit
    spellings = {
        "if": f"if({count} < {cap}, {rate}, 0)",
        "else": f"if({count} >= {cap}, 0, {rate})",
        "not": f"if(not ({count} + 1 > {cap}), {rate}, 0)",
        "number": f"({count} < {cap}) * {rate}",
        "complement": f"(1 - ({cap} <= {count})) * {rate}",
        "share": f"({count} / {cap} < 1) * {rate}",
        "definition": f"open{tag} * {rate}",
        "room": f"if(room{tag} > 0, {rate}, 0)",
        "min_max": f"min(1, max(0, {cap} - {count})) * {rate}",
        "floor": f"max(0, 1 - floor({count} / {cap})) * {rate}",
    }
    spelling = random.choice(list(spellings))
    if spelling == "definition":
        draft.definitions[f"open{tag}"] = f"{count} < {cap}"
    if spelling == "room":
        draft.definitions[f"room{tag}"] = f"{cap} - {count}"
    draft.features |= {"switch", f"switch:{spelling}"}
    if "total(" in count:
        draft.features.add("switch:total")
    return spellings[spelling]


def response_to(draft: Draft, random: Random, count: str, level: int) -> str:
    """A factor that falls from 1 as a count passes a level, but sets no limit."""
    low = number(random, 0.1, 0.6)
    responses = {
        "step": f"if({count} > {level}, {low}, 1)",
        "stairs": f"(1 / (1 + floor({count} / {level})))",
        "ramp": f"max({low}, 1 - {count} / {2 * level})",
        "band": f"(1 - {1 - low:.3g} * ({count} >= {level} and {count} < {2 * level}))",
    }
    response = random.choice(list(responses))
    draft.features |= {"switch", f"switch:{response}"}
    return responses[response]


def some_time(draft: Draft, random: Random) -> float:
    """Half of these fall on an output time."""
    if random.random() < 0.5:
        return random.randint(1, draft.outputs - 1) * draft.t_end / draft.outputs
    return number(random, 0.1 * draft.t_end, 0.8 * draft.t_end)


def factor_in_time(draft: Draft, random: Random) -> str:
    """Nothing, or a factor between 0 and 2 that depends on time alone, as text to put before a rate."""
    kind = random.choice(["constant"] * 4 + ["season", "season", "series", "calendar", "timed", "lagged"])
    period = number(random, draft.t_end / 4, draft.t_end)
    level = number(random, 0.1, 1.8)
    match kind:
        case "constant":
            return ""
        case "season":
            draft.definitions["forcing"] = f"1 + {number(random, 0.2, 1)} * cos(2 * pi * t / {period})"
        case "series":
            times = sorted({0.0, *(some_time(draft, random) for _ in range(3))})
            draft.tables["series.forcing"] = {
                "times": times,
                "values": [number(random, 0.2, 1.8) for _ in times],
                "interpolation": random.choice(["step", "linear"]),
            }
        case "calendar":
            draft.definitions["forcing"] = f"if(mod(t, {period}) < {0.6 * period:.3g}, 1, {level})"
        case "timed":
            draft.parameters["forcing"] = 1
            draft.events.append({"at": some_time(draft, random), "set": {"forcing": level}})
        case "lagged":
            draft.parameters |= {"forcing": 1, "decided": 10 * draft.t_end}
            draft.events.append({"at": some_time(draft, random) / 2, "set": {"decided": "t"}})
            draft.events.append({"at": f"decided + {period / 3:.3g}", "set": {"forcing": level}})
    draft.features.add(kind)
    if kind in ("timed", "lagged"):
        draft.features |= {"event", "event:parameter"}
    return "forcing * "


def schedule(draft: Draft, random: Random) -> dict[str, object]:
    kind = random.choice(["at", "list", "every", "every"])
    draft.features |= {"event", f"event:{kind}"}
    if kind == "at":
        return {"at": some_time(draft, random)}
    if kind == "list":
        return {"at": sorted(some_time(draft, random) for _ in range(3))}
    return {"every": random.choice([draft.t_end / draft.outputs, number(random, draft.t_end / 12, draft.t_end / 3)])}


def add_campaign(draft: Draft, random: Random, source: str, *targets: str) -> None:
    """Timed moves of a share of one compartment, in equal parts, into others. The new counts need rounding."""
    share = number(random, 0.01, 0.4)
    moved = {target: f"{target} + {share} * {source} / {len(targets)}" for target in targets}
    draft.events.append({**schedule(draft, random), "set": {source: f"(1 - {share}) * {source}", **moved}})
    draft.features.add("event:fraction")


def add_alarm(draft: Draft, random: Random, compartment: str, rise: int) -> str:
    """A trigger on a count that has risen by so much from its start. Gives the factor that it sets, before a rate."""
    start = draft.compartments[compartment]
    over_all_groups = "mobility" in draft.tables or (bool(draft.groups) and random.random() < 0.5)
    on = (sum(start) if over_all_groups else max(start)) + max(rise, 2)
    off = None if over_all_groups or random.random() < 0.5 else on // 2
    factor = random.choice([0, number(random, 0.1, 0.6)])
    draft.trigger = Alarm(compartment, "measures", factor, on, off, over_all_groups)
    draft.features |= {"event", "trigger", "trigger:once" if off is None else "trigger:on_and_off"}
    return "measures * "


def add_mobility(draft: Draft, random: Random, moves: list[str]) -> None:
    """Travel keeps totals over all groups, so alarms and limits must read those."""
    size = range(draft.group_count)
    rates = [[0 if i == j else number(random, 0.02, 0.3) for j in size] for i in size]
    draft.tables["mobility"] = {"over": DIMENSION, "values": rates, "moves": moves}
    draft.features.add("mobility")


def per_group(draft: Draft, random: Random, low: float, high: float) -> object:
    if not draft.groups:
        return number(random, low, high)
    return {DIMENSION: [number(random, low, high) for _ in draft.groups]}
