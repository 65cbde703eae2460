"""How likely the data are."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _core, _notebook
from ._model import Model, abridged, snapshot
from ._options import Options, as_list, to_core, whole
from ._tables import Table

if TYPE_CHECKING:
    from typing import Unpack

    from pandas import DataFrame


class Inferred:
    """A result whose attributes are the keys of the command line's JSON. Print it for the text."""

    method: str
    particles: int | None
    seed: int | None
    seconds: float
    warnings: list[str]

    def __init__(self, core: _core._Inferred) -> None:
        self._text, self._json, self._csv = core.to_text(), core.to_json(), core.to_csv()
        vars(self).update(self.to_dict())

    def to_json(self) -> str:
        return self._json

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self._json))

    def to_csv(self) -> str:
        """What --out writes."""
        return self._csv

    def __str__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return _notebook.view(_notebook.title_of(self), _notebook.text(self))


class Likelihood(Inferred):
    """The result of `likelihood`."""

    se: float | None

    def __init__(self, core: _core.Likelihood) -> None:
        super().__init__(core)
        value = self.to_dict()["log_likelihood"]
        self.log_likelihood: float = -math.inf if value is None else value
        self.replicates = core.replicates.copy()
        """The log-likelihood of each."""

    def to_pandas(self) -> DataFrame:
        """Each row's share of the log-likelihood, and the ESS of its particles."""
        import pandas

        frame = pandas.read_csv(io.StringIO(self._csv), dtype=str)
        frame = frame.assign(**{name: frame[name].map(float) for name in frame.columns if name != "date"})
        return frame.assign(date=pandas.to_datetime(frame["date"], format="ISO8601")) if "date" in frame else frame

    def __float__(self) -> float:
        return self.log_likelihood

    def __repr__(self) -> str:
        return f"<Likelihood by {self.method}: log {self.log_likelihood:.6g}>"


def likelihood(
    model: Model, data: Table | None = None, *, particles: int = 10_000, replicates: int = 1, **options: Unpack[Options]
) -> Likelihood:
    """The likelihood of the data under the model's own values, as `epijump likelihood` finds it."""
    model = snapshot(model, data)
    settings = _core.LikelihoodOptions(to_core(model, options), whole(particles), whole(replicates))
    return Likelihood(_core.likelihood(model._core, settings))


class LogLikelihood:
    """The log-likelihood as a plain callable, for a sampler or an optimiser of your own.

    `names` are the parameters that it takes; by default, those with a prior. Call it with a value for each in that
    order, or with a dict or keywords for some. Each call has fresh random numbers, which follow from the seed. Values
    with which the model cannot run give minus infinity.
    """

    def __init__(
        self,
        model: Model,
        names: Sequence[str] = (),
        *,
        data: Table | None = None,
        particles: int = 10_000,
        replicates: int = 1,
        **options: Unpack[Options],
    ) -> None:
        model = snapshot(model, data)
        settings = _core.LikelihoodOptions(to_core(model, options), whole(particles), whole(replicates))
        self._core = _core.LogLikelihood(model._core, settings, as_list(names))
        self._arguments = model, as_list(names), {"particles": particles, "replicates": replicates, **options}
        self.names = self._core.names
        self.values = self._core.values
        """The model's own."""

    def __call__(self, values: Iterable[float] | Mapping[str, float] = (), /, **named: float) -> float:
        return self._core.at(self._in_order(values, named))

    def log_prior(self, values: Iterable[float] | Mapping[str, float] = (), /, **named: float) -> float:
        return self._core.log_prior(self._in_order(values, named))

    def _in_order(self, values: Any, named: dict[str, float]) -> list[float]:
        if hasattr(values, "keys"):
            values, named = (), {**values, **named}
        ordered = [float(value) for value in values] or list(self.values)
        for name, value in named.items():
            if name not in self.names:
                raise _core.InputError(_core.unknown("parameter", name, self.names))
            ordered[self.names.index(name)] = float(value)
        return ordered

    def __reduce__(self) -> tuple[Any, ...]:
        model, names, options = self._arguments
        # Copies with one seed would repeat each other's noise, and a sampler's estimates would not be independent.
        return _prepared, (model, names, {**options, "seed": None, "on_progress": None})

    def __repr__(self) -> str:
        return f"<LogLikelihood of {abridged(self.names)}>"


def _prepared(model: Model, names: list[str], options: dict[str, Any]) -> LogLikelihood:
    return LogLikelihood(model, names, **options)
