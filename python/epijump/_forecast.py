"""Runs that pass through the data, and then go on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from . import _core
from ._model import Model, snapshot
from ._options import Options, as_list, to_core, whole
from ._scenarios import Scenarios
from ._summary import Array, Summary
from ._tables import Table

if TYPE_CHECKING:
    from typing import Unpack

    from matplotlib.axes import Axes
    from pandas import DataFrame


class Forecast(Summary):
    """The result of `forecast`: the Summary of the baseline, and `scenarios` for the rest."""

    def __init__(self, core: _core.Forecast, model: Model, options: Options, paths: Sequence[bytes]) -> None:
        self.scenarios = Scenarios(core.scenarios, model, options)
        super().__init__(core.scenarios.results[0].summary, model, options, paths[:: len(self.scenarios)])
        self._forecast, self._whole_model = core, model
        self.particles = core.particles

    def observed(self, variable: str, group: str | None = None) -> Array:
        """The data, with NaN where there are none."""
        return self._curve(self._forecast.observed, variable, group)

    def to_csv(self) -> str:
        """What `epijump forecast` prints."""
        return self._forecast.to_csv()

    def to_svg(self) -> str:
        """What `epijump forecast --plot` writes."""
        return self._forecast.to_svg(self._whole_model._core)

    def plot(self, variables: Sequence[str] | None = None, group: str | None = None, ax: Axes | None = None) -> Axes:
        """The baseline, with the data as points unless groups are summed."""
        ax = super().plot(variables, group, ax)
        if group or len(self.groups) == 1:
            times = self.dates() if self._grid.calendar else self.times()
            for name in as_list(variables or self.variables):
                ax.scatter(times, self.observed(name, group), color="black", marker=".")
        return ax

    def _picture(self) -> str:
        return self.to_svg()

    def to_pandas(self) -> DataFrame:
        """The rows and columns of `to_csv`."""
        return self.scenarios.to_pandas() if len(self.scenarios) > 1 else super().to_pandas()


def forecast(
    model: Model,
    *,
    data: Table | None = None,
    particles: int | None = None,
    only: Sequence[str] = (),
    paths: bool = False,
    **options: Unpack[Options],
) -> Forecast:
    """Forecast as `epijump forecast` does: forecast(model, draw=fit, t_end=60). `paths` keeps the baseline's runs."""
    model = snapshot(model, data)
    simulation = to_core(model, options)
    kept: list[bytes] = []
    if paths:
        simulation.observe_runs(lambda _run, values, _times: kept.append(values))
    core = _core.forecast(model._core, _core.ForecastOptions(simulation, whole(particles), as_list(only)))
    return Forecast(core, model, options, kept)
