"""A model over a grid of parameters."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from . import _core, _notebook
from ._model import Model, Time, number_in, snapshot
from ._options import Options, to_core
from ._summary import PALETTE, Array

if TYPE_CHECKING:
    from typing import Unpack

    from matplotlib.axes import Axes
    from pandas import DataFrame


class Sweep:
    """The result of `sweep`. Index it by a numeric column, such as "peak", for an array with an axis per parameter."""

    def __init__(self, core: _core.Sweep, axes: dict[str, Array]) -> None:
        self._core = core
        self.axes = axes
        self.seed = core.seed
        self._columns = {name: cells for name, *cells in zip(*csv.reader(io.StringIO(self.to_csv())), strict=True)}

    def __getitem__(self, column: str) -> Array:
        if column not in self._columns:
            raise KeyError(_core.unknown("column", column, list(self._columns)))
        try:
            values = [float(cell or "nan") for cell in self._columns[column]]
        except ValueError:
            raise _core.InputError(f"the column '{column}' does not hold one number a row; use to_pandas()") from None
        return np.array(values).reshape([len(axis) for axis in self.axes.values()])

    def to_csv(self) -> str:
        """What `epijump sweep` prints."""
        return self._core.to_csv()

    def to_svg(self) -> str:
        """What `epijump sweep --plot` writes."""
        return self._core.to_svg()

    def to_pandas(self) -> DataFrame:
        import pandas

        columns: dict[str, object] = {}
        for name, cells in self._columns.items():
            try:
                columns[name] = self[name].ravel()
            except _core.InputError:
                columns[name] = cells
        return pandas.DataFrame(columns)

    def plot(self, column: str = "infections", ax: Axes | None = None) -> Axes:
        """Draw a column with matplotlib: a curve over one parameter, or a heat map over two."""
        if len(self.axes) > 2:
            raise _core.InputError("a plot can show at most two varied parameters")
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots()[1]
        names, axes = list(self.axes), [np.sort(axis) for axis in self.axes.values()]
        values = self[column][np.ix_(*map(np.argsort, self.axes.values()))]
        if len(axes) == 1:
            ax.plot(axes[0], values, color=PALETTE[0])
        else:
            ax.figure.colorbar(ax.pcolormesh(axes[0], axes[1], values.T, shading="nearest"), ax=ax, label=column)
        ax.set(xlabel=names[0], ylabel=column if len(axes) == 1 else names[1])
        return ax

    def __repr__(self) -> str:
        return f"<Sweep over {' x '.join(f'{len(values)} values of {name}' for name, values in self.axes.items())}>"

    def _repr_html_(self) -> str:
        try:
            shown = _notebook.picture(self.to_svg())
        except _core.InputError:
            # Too many parameters for a plot.
            shown = _notebook.table(csv.reader(io.StringIO(self.to_csv())))
        return _notebook.view(_notebook.title_of(self), shown)


def sweep(
    model: Model, vary: Mapping[str, Iterable[Time]], *, analysis: bool = True, **options: Unpack[Options]
) -> Sweep:
    """Simulate at each point of a grid, as `epijump sweep` does: sweep(model, {"beta": [0.1, 0.2]}, runs=100).

    Without `analysis`, R0 and the equilibria are left empty, which saves time on a large grid or model.
    """
    model = snapshot(model)
    axes = [(name, [number_in(model, value) for value in values]) for name, values in vary.items()]
    core = _core.sweep(model._core, axes, to_core(model, options), analysis)
    return Sweep(core, {name: np.array(values) for name, values in axes})
