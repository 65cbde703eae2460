"""The keyword arguments that the simulating functions share."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict

from . import _core
from ._model import Model, ModelWarning, Time
from ._tables import Table, is_file, named_text, rows_for_lines, table_name

Method = Literal["ssa", "tau", "sde", "hybrid", "master", "lna", "ode", "nsfd", "binomial"]


class Options(TypedDict, total=False):
    """Each stands for the flag of the same name. What is left out, or None, comes from the model's [run] table."""

    method: Method | None
    runs: int | None
    seed: int | None
    threads: int | None
    t_end: Time | None
    every: float | None
    dt: float | None
    scale: float | None
    by: Sequence[str] | None
    """The dimensions to keep; "none" or [] sums over all groups."""
    observe: Sequence[str] | None
    quantiles: Sequence[float] | None
    first_run: int | None
    distribution: bool
    final_size: bool
    quantile_memory: float | None
    max_states: int | None
    checkpoint: str | os.PathLike[str] | None
    draw: Table | None
    """Where each run gets its parameters: "priors", a `Fit`, or a file or table with a column for each."""
    fix: Sequence[str] | None
    """The parameters that keep the model's value, although they have a prior or a column."""
    on_progress: Callable[[float], bool | None] | None
    """Told the fraction done about ten times a second. Returning False raises Cancelled."""


def to_core(model: Model, given: Mapping[str, Any]) -> _core.Options:
    options = _core.Options()
    options.on_warning = _warn
    for name, value in given.items():
        if name not in Options.__annotations__:
            raise TypeError(_core.unknown("option", name, list(Options.__annotations__)))
        if value is None:
            continue
        try:
            if name == "method":
                options.set_method(value)
            elif name == "draw" and not is_file(value):
                with rows_for_lines():
                    options.set_draws(model._core, named_text(value, "draw"), table_name("draw"))
            else:
                setattr(options, name, model.time_of(value) if name == "t_end" else _converted(name, value))
        except TypeError:
            raise TypeError(f"{name} cannot be {value!r}") from None
    return options


def without_callback(state: dict[str, Any]) -> dict[str, Any]:
    """A result's attributes, for pickle: `on_progress` is often a lambda, and means nothing to another process."""
    return {**state, "_options": {**state["_options"], "on_progress": None}}


def _warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=3)


def _converted(name: str, value: Any) -> Any:
    if name == "on_progress":
        return lambda fraction: value(fraction) not in (False,)
    if name in ("checkpoint", "draw"):
        return os.fspath(value)
    if name in ("by", "observe", "quantiles", "fix"):
        return as_list(value)
    return whole(value)


def whole(value: Any) -> Any:
    """So that runs=1e6 is a count."""
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def as_list(values: Any) -> list[Any]:
    """One name counts as a list of it."""
    return [values] if isinstance(values, str) else list(values)
