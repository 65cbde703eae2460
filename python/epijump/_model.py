"""Loading, building and changing models."""

from __future__ import annotations

import contextlib
import datetime
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from . import _core, _notebook
from ._document import Document
from ._tables import Table, rows_for_lines, table_text

Time = float | datetime.date | str
"""A time of the model, or a date if it starts on one."""


class ModelWarning(UserWarning):
    """Something about a model or a run that the command line would warn of."""


class Model:
    """A model, from `load_model`, `parse_model` or `build_model`. It can be copied and pickled."""

    def __init__(self, core: _core.Model) -> None:
        self._core = core

    @property
    def name(self) -> str:
        return self._core.name

    @property
    def compartments(self) -> list[str]:
        return self._core.compartments

    @property
    def parameters(self) -> list[str]:
        return self._core.parameters

    @property
    def transitions(self) -> list[str]:
        return self._core.transitions

    @property
    def infected(self) -> list[str]:
        """The compartments that carry infection. Assign it for a model that does not say, as in SBML."""
        return self._core.infected

    @infected.setter
    def infected(self, names: Sequence[str]) -> None:
        self._core.set_infected([names] if isinstance(names, str) else list(names))

    @property
    def scenarios(self) -> list[str]:
        return self._core.scenarios

    def scenario(self, name: str) -> Model:
        """The model as it is under one of its scenarios."""
        return Model(self._core.scenario(name))

    def time_of(self, time: Time) -> float:
        """The model's time on a date. A number stays as it is."""
        kind = getattr(getattr(time, "dtype", None), "kind", "")
        if kind == "m":
            raise TypeError("a time cannot be a timedelta; give a number, in the model's unit of time")
        if not isinstance(time, datetime.date | str) and kind != "M":
            return time
        if not re.search(r"\d", str(time)):
            raise TypeError(f"a time cannot be {time!r}")
        if self._core.calendar is None:
            raise _core.InputError(f"{time} is not a number; {_core.date_advice}")
        return self._core.calendar.time_of(str(time))

    def set(self, target: str, value: Time) -> None:
        """Replace a parameter or an initial count by a number, a date or an expression; "beta[city]" for one group."""
        self._core.set(target, value if isinstance(value, str) else number_in(self, value))

    def use_data(self, data: Table) -> None:
        """Replace the observed values by those of a file or a table."""
        if isinstance(data, str | os.PathLike):
            self._core.use_data(os.fspath(data))
        else:
            self._core.use_data_text(table_text(data))

    def check(self) -> list[str]:
        """Raise InputError for the first mistake in the model; otherwise return its warnings."""
        return self._core.check()

    def copy(self) -> Model:
        return Model(_core.Model(self._core))

    __copy__ = copy

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write TOML or SBML, as the path ends in .toml, or in .xml or .sbml."""
        self._core.save(os.fspath(path))

    def to_toml(self) -> str:
        return self._core.to_toml()

    def to_sbml(self) -> str:
        return self._core.to_sbml()

    def show(self, latex: bool = False) -> str:
        """The transitions, master equation, SDE and ODE."""
        return self._core.show(latex)

    def __reduce__(self) -> tuple[Any, ...]:
        return parse_model, (self.to_toml(),)

    def __repr__(self) -> str:
        groups = f", by {' x '.join(self._core.dimensions)}" if self._core.dimensions else ""
        return f"<Model {self.name!r}: {abridged(self.compartments)}; {len(self.transitions)} transitions{groups}>"

    def _repr_html_(self) -> str:
        lists = {
            "compartments": self.compartments,
            "infected": self.infected,
            "parameters": self.parameters,
            "groups": self._core.dimensions,
            "scenarios": self.scenarios,
        }
        rows = [(label, abridged(names)) for label, names in lists.items() if names]
        rules = _notebook.table([("transition", "rule"), *zip(self.transitions, self._core.rules, strict=True)])
        return _notebook.view(self.name or "Model", _notebook.table(rows, header=False), rules)


def snapshot(model: Model, data: Table | None = None) -> Model:
    """A copy for a result to keep, since the caller may go on changing the model."""
    if not isinstance(model, Model):
        raise TypeError(f"expected a Model, not {type(model).__name__}; see load_model and build_model")
    copy = model.copy()
    if data is not None:
        copy.use_data(data)
    return copy


def number_in(model: Model, value: Time) -> float:
    """float() would take a NumPy date for its nanoseconds."""
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            return float(value)
    return float(model.time_of(value))


def abridged(names: Sequence[str]) -> str:
    return ", ".join(names[:10]) + (", ..." if len(names) > 10 else "")


def load_model(source: str | os.PathLike[str]) -> Model:
    """Read a TOML file, an SBML file, or the catalog model of that name."""
    return Model(_core.load_model(os.fspath(source)))


def parse_model(text: str, file: str = "model") -> Model:
    """Read the text of a model file. `file` names it in messages, and its tables are looked for beside that path."""
    return Model(_core.parse_model(text, {}, file))


def build_model(**keys: Any) -> Model:
    """Make a model from the keys of a model file, with dicts for its tables and lists or arrays for its lists.

    A data frame or an array can stand wherever the name of a file does.
    """
    data, keys["data"] = _split_data(keys.get("data"))
    document = Document(keys, by_label=True)
    for message in document.warnings:
        warnings.warn(message, ModelWarning, stacklevel=2)
    try:
        return snapshot(_parse(document), data)
    except _core.InputError as error:
        if not document.labelled:
            raise
        try:
            model = _parse(Document(keys, by_label=False))
        except _core.InputError:
            raise error from None
        places = ", ".join(document.labelled)
        message = f"the values of {places} are taken in order, since an index does not match the groups: {error}"
        warnings.warn(message, ModelWarning, stacklevel=2)
        return snapshot(model, data)


def _split_data(data: Any) -> tuple[Table | None, Any]:
    """The observed table, if it is in memory, and the other keys of [data]."""
    if isinstance(data, Mapping) and all(isinstance(value, str | int | os.PathLike) for value in data.values()):
        return None, data
    if isinstance(data, Mapping) and "file" in data:
        return data["file"], {key: value for key, value in data.items() if key != "file"}
    return data, None


def _parse(document: Document) -> Model:
    try:
        with rows_for_lines():
            return Model(_core.parse_model(document.text, document.tables, "build_model"))
    except _core.InputError as error:
        # The line would be one of a text that the caller never saw.
        raise type(error)(re.sub(r"^build_model(:\d+)*: ", "", str(error))) from None


def catalog() -> dict[str, str]:
    """The names of the built-in models, with their descriptions."""
    return _core.catalog()
