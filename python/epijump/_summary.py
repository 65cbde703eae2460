"""Simulating, and its result."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _notebook
from ._model import Model, abridged, snapshot
from ._options import Options, to_core, without_callback

if TYPE_CHECKING:
    from typing import Unpack

    from matplotlib.axes import Axes
    from pandas import DataFrame

Array = NDArray[np.float64]

# Okabe and Ito's colours, as in the SVG plots.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")


class Summary:
    """The result of `simulate`. Curves run over `times()`, and are read-only views unless groups have to be summed.

    A `group` is a label, or labels joined by commas.
    """

    def __init__(
        self,
        core: _core.Summary,
        model: Model | None,
        options: Options,
        paths: Sequence[bytes] = (),
        outcomes: Sequence[dict[str, float]] = (),
    ):
        self._core, self._model, self._options, self._outcomes = core, model, options, outcomes
        self.variables: list[str] = self._grid.variables
        self.dimensions: list[str] = self._grid.dimensions
        self.groups: list[str] = [",".join(labels) for labels in self._grid.groups]
        self.meta: dict[str, Any] = json.loads(self._statistics.meta())
        self._shape = (len(self.times()), len(self.variables), len(self.groups))
        self._paths = np.frombuffer(b"".join(paths)).reshape(-1, *self._shape)

    @property
    def _statistics(self) -> _core.Statistics:
        return self._core.statistics

    @property
    def _grid(self) -> _core.Grid:
        return self._statistics.grid

    def times(self) -> Array:
        return self._grid.times

    def dates(self) -> NDArray[np.datetime64]:
        """The times as dates, if the model starts on one."""
        calendar = self._grid.calendar
        if calendar is None:
            raise _core.InputError(f"this summary has no dates; {_core.date_advice}")
        return np.array([calendar.date_of(time) for time in self.times()], dtype="datetime64")

    def mean(self, variable: str, group: str | None = None) -> Array:
        """Without a group, the total over all groups."""
        return self._total(self._statistics.mean.reshape(self._shape), variable, group)

    def sd(self, variable: str, group: str | None = None) -> Array:
        return self._curve(self._statistics.sd, variable, group)

    def quantile(self, level: float, variable: str, group: str | None = None) -> Array:
        levels = self._statistics.quantile_levels
        if level not in levels:
            raise _core.InputError(f"quantile {level} was not asked for; this summary has {levels}")
        return self._curve(self._statistics.quantiles[levels.index(level)], variable, group)

    def paths(self, variable: str, group: str | None = None) -> Array:
        """A row for each run. Without a group, the total over all groups."""
        _require(len(self._paths) > 0, "paths=True")
        return self._total(self._paths, variable, group)

    def outcomes(self) -> dict[str, Array]:
        """For each run: infections, peak, peak_time, extinction_time (NaN if it never dies out) and what it drew."""
        _require(len(self._outcomes) > 0, "outcomes=True")
        return {name: np.array([row[name] for row in self._outcomes]) for name in self._outcomes[0]}

    def distribution(self, time: float, variable: str, group: str | None = None) -> tuple[Array, Array]:
        """The values and their probabilities at one of the output times."""
        marginals = self._statistics.distribution
        _require(len(marginals) > 0, 'method="master", distribution=True')
        (found,) = np.nonzero(np.isclose(self.times(), time, rtol=1e-12, atol=0))
        if len(found) == 0:
            raise _core.InputError(f"{time} is not one of the output times")
        place = (int(found[0]), self._grid.variable(variable), self._one_group(group))
        marginal = marginals[int(np.ravel_multi_index(place, self._shape))]
        return marginal.values, marginal.probabilities

    def final_size(self) -> tuple[Array, Array]:
        """The numbers of new infections up to t_end, and their probabilities."""
        marginal = self._statistics.final_size
        if marginal is None:
            raise _missing('method="master", final_size=True')
        return marginal.values, marginal.probabilities

    def extinction_probability(self) -> Array:
        """The chance that nobody is infected, at each time."""
        _require(len(self._statistics.extinction_probability) > 0, 'method="master" and infected compartments')
        return self._statistics.extinction_probability

    def covariance(self) -> Array:
        """At each time, a matrix over the variables and, within each, the groups."""
        matrices, size = self._statistics.covariance, self._shape[1] * self._shape[2]
        _require(len(matrices) > 0, 'method="lna"')
        return np.stack(matrices).reshape(-1, size, size)

    def to_csv(self) -> str:
        """What `epijump run` prints."""
        return self._statistics.to_csv()

    def to_svg(self) -> str:
        """What `epijump run --plot` writes."""
        if self._model is None:
            raise _core.InputError("to_svg needs the model, which a checkpoint does not hold; use plot")
        return self._core.to_svg(self._model._core, to_core(self._model, self._options))

    def to_pandas(self) -> DataFrame:
        """The rows and columns of `to_csv`."""
        import pandas

        time, variable, group = np.indices(self._shape).reshape(3, -1)
        columns: list[tuple[str, Any]] = [
            ("time", self.times()[time]),
            ("variable", np.array(self.variables)[variable]),
        ]
        labels = np.array(self._grid.groups)
        columns += [(name, labels[group, k]) for k, name in enumerate(self.dimensions)]
        columns += [("mean", self._statistics.mean), ("sd", self._statistics.sd)]
        names = [f"q{level!r}".removesuffix(".0") for level in self._statistics.quantile_levels]
        columns += zip(names, self._statistics.quantiles, strict=True)
        if self._grid.calendar:
            columns.append(("date", self.dates()[time]))
        frame = pandas.DataFrame({k: values for k, (_, values) in enumerate(columns)})
        return frame.set_axis([name for name, _ in columns], axis="columns")

    def plot(self, variables: Sequence[str] | None = None, group: str | None = None, ax: Axes | None = None) -> Axes:
        """Draw the means with matplotlib, and the outer quantiles unless groups are summed."""
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots()[1]
        levels = self._statistics.quantile_levels
        axis, times = ("date", self.dates()) if self._grid.calendar else ("time", self.times())
        for k, name in enumerate([variables] if isinstance(variables, str) else variables or self.variables):
            colour = PALETTE[k % len(PALETTE)]
            ax.plot(times, self.mean(name, group), color=colour, label=name)
            if len(levels) > 1 and (group or len(self.groups) == 1):
                low, high = self.quantile(min(levels), name, group), self.quantile(max(levels), name, group)
                ax.fill_between(times, low, high, color=colour, alpha=0.2, linewidth=0)
        ax.set(xlabel=axis, ylabel="number", title=group or (self._model.name if self._model else ""))
        ax.legend()
        return ax

    def __repr__(self) -> str:
        runs = f"{self.meta['runs']} runs of " if self.meta.get("seed") is not None else ""
        groups = f" in {len(self.groups)} groups" if self.dimensions else ""
        times = f"{len(self.times())} times from {self.times()[0]:g} to {self.times()[-1]:g}"
        return f"<{type(self).__name__} of {runs}{self.meta['method']}: {abridged(self.variables)}{groups}, at {times}>"

    def _repr_html_(self) -> str:
        return _notebook.view(_notebook.title_of(self), _notebook.picture(self._picture()))

    def _picture(self) -> str:
        return self._core.to_plain_svg()

    def __getstate__(self) -> dict[str, Any]:
        return without_callback(vars(self))

    def _one_group(self, group: str | None) -> int:
        if group:
            return self._grid.group(group)
        if len(self.groups) > 1:
            raise _core.InputError("this summary has several groups; name one, or simulate with by=[] for their total")
        return 0

    def _curve(self, values: Array, variable: str, group: str | None) -> Array:
        return values.reshape(self._shape)[:, self._grid.variable(variable), self._one_group(group)]

    def _total(self, values: Array, variable: str, group: str | None) -> Array:
        each = values[..., self._grid.variable(variable), :]
        return each[..., self._one_group(group)] if group or len(self.groups) == 1 else np.asarray(each.sum(axis=-1))


def _missing(arguments: str) -> _core.InputError:
    return _core.InputError(f"this summary does not have that; simulate with {arguments}")


def _require(present: bool, arguments: str) -> None:
    if not present:
        raise _missing(arguments)


def simulate(
    model: Model,
    *,
    paths: bool = False,
    outcomes: bool = False,
    on_run: Callable[[int, Array], object] | None = None,
    **options: Unpack[Options],
) -> Summary:
    """Run a model, as `epijump run` does: simulate(model, method="ssa", runs=1000, seed=1, t_end=100).

    `Options` lists the keywords. `paths` and `outcomes` keep those of every run in the summary. `on_run` is given
    each run's number and its values, a row for each time with the variables and, within each, the groups.
    """
    model, settings = snapshot(model), to_core(model, options)
    kept: list[bytes] = []
    rows: list[dict[str, float]] = []

    def see_run(run: int, values: bytes, times: int) -> None:
        if paths:
            kept.append(values)
        if on_run:
            on_run(run, np.frombuffer(values).reshape(times, -1))

    def see_outcome(_: int, outcome: _core.Outcome) -> None:
        end = math.nan if outcome.extinction_time is None else outcome.extinction_time
        row = {
            "infections": outcome.infections,
            "peak": outcome.peak,
            "peak_time": outcome.peak_time,
            "extinction_time": end,
        }
        rows.append(row | {f"{name} (drawn)" if name in row else name: value for name, value in outcome.drawn})

    if paths or on_run:
        settings.observe_runs(see_run)
    if outcomes:
        settings.on_outcome = see_outcome
    core = _core.simulate(model._core, settings)
    return Summary(core, model, options, kept, rows)


def read_checkpoint(path: str | os.PathLike[str]) -> Summary:
    """The summary of the runs that a checkpoint holds, as `epijump checkpoint` prints it."""
    return Summary(_core.read_checkpoint(os.fspath(path)), None, {})
