"""A model under each of its scenarios."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from . import _core, _notebook
from ._model import Model, abridged, snapshot
from ._options import Options, as_list, to_core
from ._summary import Summary

if TYPE_CHECKING:
    from typing import Unpack

    from pandas import DataFrame


class Scenarios(Mapping[str, Summary]):
    """The result of `scenarios`: a Summary for "baseline" and for each scenario."""

    def __init__(self, core: _core.Scenarios, model: Model, options: Options) -> None:
        self._core, self._model = core, model
        self._summaries = {
            each.name: Summary(each.summary, model.scenario(each.name), options) for each in core.results
        }
        self.differences = {each.name: Summary(each.difference, None, {}) for each in core.results if each.difference}
        """Of each scenario less the baseline, run by run."""

    def __getitem__(self, name: str) -> Summary:
        if name not in self._summaries:
            raise KeyError(_core.unknown("scenario", name, list(self)))
        return self._summaries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._summaries)

    def __len__(self) -> int:
        return len(self._summaries)

    def to_csv(self, differences: bool = False) -> str:
        """What `epijump scenarios` prints, or what its --differences writes."""
        return self._core.differences_to_csv() if differences else self._core.to_csv()

    def to_svg(self) -> str:
        """What `epijump scenarios --plot` writes."""
        return self._core.to_svg(self._model._core)

    def to_pandas(self, differences: bool = False) -> DataFrame:
        """The rows of each summary, or of each difference, after a column `scenario`."""
        import pandas

        frames = {name: summary.to_pandas() for name, summary in (self.differences if differences else self).items()}
        return pandas.concat(frames, names=["scenario"]).reset_index(level=0).reset_index(drop=True)

    def __repr__(self) -> str:
        return f"<Scenarios of {self._model.name!r}: {abridged(list(self))}>"

    def _repr_html_(self) -> str:
        return _notebook.view(_notebook.title_of(self), _notebook.picture(self.to_svg()))


def scenarios(
    model: Model, *, only: Sequence[str] = (), differences: bool = True, **options: Unpack[Options]
) -> Scenarios:
    """Run a model and its scenarios, on the same draws and random numbers, as `epijump scenarios` does."""
    model = snapshot(model)
    return Scenarios(_core.scenarios(model._core, to_core(model, options), as_list(only), differences), model, options)
