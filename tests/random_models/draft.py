"""A model while it is being put together, and its text."""

import json
from copy import deepcopy
from dataclasses import dataclass, field, replace

DIMENSION = "place"


@dataclass(frozen=True)
class Total:
    """A sum of compartments: within one group, or over all of them if `group` is None."""

    compartments: tuple[str, ...]
    group: str | None
    value: int


@dataclass(frozen=True)
class RandomModel:
    seed: int
    toml: str
    master_toml: str  # Equal to `toml` unless that has triggers. It may have one compartment more.
    compartments: tuple[str, ...]
    infected: tuple[str, ...]
    groups: tuple[str, ...]  # The labels of the dimension `place`; empty without groups.
    conserved: tuple[Total, ...]  # Each keeps its value, in every run at every time.
    limits: tuple[Total, ...]  # The exact process is never above any of these values.
    features: frozenset[str]  # What the model holds, such as "switch", "switch:floor", "trigger" or "mobility".


@dataclass(frozen=True)
class Transition:
    name: str
    left: tuple[str, ...]
    right: tuple[str, ...]
    rate: str

    def change(self, compartment: str) -> int:
        return self.right.count(compartment) - self.left.count(compartment)


@dataclass(frozen=True)
class Alarm:
    """Multiplies a parameter by `factor` when a count rises to `on`, and undoes that when it falls to `off`."""

    compartment: str
    parameter: str
    factor: float
    on: int
    off: int | None  # None for an alarm that goes off once and for good.
    over_all_groups: bool = False


@dataclass(frozen=True)
class Refill:
    """Adds `amount` to a compartment whenever it falls to `level`."""

    compartment: str
    level: int
    amount: int


def toml_value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    return json.dumps(value)


def toml_table(header: str, entries: dict[str, object]) -> str:
    return "".join([f"\n{header}\n", *(f"{key} = {toml_value(value)}\n" for key, value in entries.items())])


@dataclass
class Draft:
    name: str
    t_end: float
    outputs: int
    groups: tuple[str, ...] = ()
    infected: tuple[str, ...] = ()
    parameters: dict[str, object] = field(default_factory=dict)
    compartments: dict[str, list[int]] = field(default_factory=dict)  # A count for each group.
    definitions: dict[str, object] = field(default_factory=dict)
    transitions: list[Transition] = field(default_factory=list)
    tables: dict[str, dict[str, object]] = field(default_factory=dict)  # Matrices, mobility and series.
    events: list[dict[str, object]] = field(default_factory=list)
    trigger: Alarm | Refill | None = None  # No timed event and no travel may change the count that it reads.
    conserved: list[Total] = field(default_factory=list)
    limits: list[Total] = field(default_factory=list)
    features: set[str] = field(default_factory=set)
    more_mobility: list[dict[str, object]] = field(default_factory=list)
    dated: bool = False

    @property
    def group_count(self) -> int:
        return max(len(self.groups), 1)

    def add(self, name: str, left: str, right: str, rate: str) -> None:
        """Each side is a list of compartments with spaces between them."""
        self.transitions.append(Transition(name, tuple(left.split()), tuple(right.split()), rate))

    def conserve(self, *compartments: str) -> None:
        """Records a total that the transitions and events keep: in each group, unless people travel."""
        counts = [sum(self.compartments[name][g] for name in compartments) for g in range(self.group_count)]
        if self.groups and "mobility" not in self.tables:
            self.conserved += [Total(compartments, *pair) for pair in zip(self.groups, counts, strict=True)]
        self.conserved.append(Total(compartments, None, sum(counts)))

    def limit_each_group(self, most: int, *compartments: str) -> None:
        self.limits += [Total(compartments, group, most) for group in self.groups or [None]]

    def finish(self, seed: int) -> RandomModel:
        return RandomModel(
            seed=seed,
            toml=with_trigger_as_events(self).text(),
            master_toml=with_trigger_as_transitions(self).text(),
            compartments=tuple(self.compartments),
            infected=self.infected,
            groups=self.groups,
            conserved=tuple(self.conserved),
            limits=tuple(self.limits),
            features=frozenset(self.features),
        )

    def text(self) -> str:
        parts = [f"name = {toml_value(self.name)}\n"]
        if self.infected:
            parts.append(f"infected = {toml_value(self.infected)}\n")
        if self.groups:
            parts.append(toml_table(f"[groups.{DIMENSION}]", {"names": self.groups}))
        tables: dict[str, dict[str, object]] = {
            "parameters": self.parameters,
            "compartments": {name: {DIMENSION: n} if self.groups else n[0] for name, n in self.compartments.items()},
            "definitions": self.definitions,
            "transitions": {
                t.name: f"{' + '.join(t.left)} -> {' + '.join(t.right)} : {t.rate}".strip() for t in self.transitions
            },
            **self.tables,
        }
        movements = [tables.pop("mobility"), *self.more_mobility] if self.more_mobility else []
        parts += [toml_table(f"[{name}]", entries) for name, entries in tables.items() if entries]
        parts += [toml_table("[[mobility]]", movement) for movement in movements]
        parts += [toml_table("[[events]]", event) for event in self.events]
        parts.append(toml_table("[run]", {"t_end": self.t_end, "every": self.t_end / self.outputs}))
        return "".join(parts) + ("start = 2020-02-25\n" if self.dated else "")


def with_trigger_as_events(draft: Draft) -> Draft:
    draft = deepcopy(draft)
    match draft.trigger:
        case Refill(name, level, amount):
            draft.events.append({"when": f"{name} <= {level}", "set": {name: f"{name} + {amount}"}})
        case Alarm(name, parameter, factor, on, off, over_all_groups):
            count = f"total({name})" if over_all_groups else name
            draft.parameters[parameter] = 1
            draft.events.append({"when": f"{count} >= {on}", "set": {parameter: factor}, "once": off is None})
            if off is not None:
                draft.events.append({"when": f"{count} <= {off}", "set": {parameter: 1}})
    return draft


def split(draft: Draft, name: str, change: int, condition: str, left: tuple[str, ...], right: tuple[str, ...]) -> None:
    """Gives more to the sides of each transition that changes a count by `change`, while the condition holds."""
    transitions = []
    for old in draft.transitions:
        assert abs(old.change(name)) <= 1, "a jump could pass over the level"
        if old.change(name) != change:
            transitions.append(old)
            continue
        transitions.append(replace(old, rate=f"if({condition}, 0, {old.rate})"))
        rate = f"if({condition}, {old.rate}, 0)"
        transitions.append(Transition(f"{old.name}_at_level", old.left + left, old.right + right, rate))
    draft.transitions = transitions


def with_trigger_as_transitions(draft: Draft) -> Draft:
    """The same jump process with no trigger: the jump that reaches the level also does what the event would."""
    draft = deepcopy(draft)
    match draft.trigger:
        case Refill(name, level, amount):
            split(draft, name, -1, f"{name} == {level + 1}", (), (name,) * amount)
        case Alarm(name, parameter, factor, on, off, over_all_groups):
            assert off is None or not over_all_groups, "the flag is raised in one group, and only it could lower it"
            count, flag = (f"total({name})", "total(Alarm)") if over_all_groups else (name, "Alarm")
            draft.compartments["Alarm"] = [0] * draft.group_count
            draft.definitions[parameter] = f"if({flag} > 0, {factor}, 1)"
            split(draft, name, 1, f"{count} == {on - 1} and {flag} == 0", (), ("Alarm",))
            if off is not None:
                split(draft, name, -1, f"{count} == {off + 1} and {flag} == 1", ("Alarm",), ())
    return draft
