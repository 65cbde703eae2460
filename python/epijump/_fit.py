"""Fitting the parameters that have a prior."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._likelihood import Inferred
from ._model import Model, abridged, snapshot
from ._options import Method, Options, to_core, whole, without_callback
from ._summary import Array
from ._tables import Table

if TYPE_CHECKING:
    from typing import Unpack

    from pandas import DataFrame


class _Estimates(Inferred, Mapping[str, Array]):
    """A column of values for each parameter, so that `draw` takes it."""

    parameters: dict[str, dict[str, float]]
    _columns: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        if name not in self._columns:
            raise KeyError(_core.unknown("parameter", name, list(self)))
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    __eq__ = object.__eq__
    __hash__ = object.__hash__


class Fit(_Estimates):
    """The result of `fit`. fit["beta"] holds that parameter's draws, chain after chain."""

    r0: dict[str, float] | None
    converged: bool
    acceptance: float
    check: dict[str, Any] | None
    chains: int
    draws: int
    """Of each chain."""
    warmup: int
    thin: int

    def __init__(self, core: _core.Fit, model: Model, options: Options) -> None:
        super().__init__(core)
        self._core, self._model, self._options = core, model, options
        self._columns = dict(zip(self.parameters, np.array(core.rows).T, strict=True))
        self.log_likelihood, self.log_prior = core.log_likelihood, core.log_prior

    def to_pandas(self) -> DataFrame:
        """The rows and columns of `to_csv`."""
        import pandas

        chain, draw = np.indices((self.chains, self.draws)).reshape(2, -1) + 1
        ends = {"log_likelihood": self.log_likelihood, "log_prior": self.log_prior}
        return pandas.DataFrame({"chain": chain, "draw": draw, **self._columns, **ends})

    def to_arviz(self) -> Any:
        """With the groups `posterior` and `sample_stats`."""
        import arviz

        shape = self.chains, self.draws
        groups = {
            "posterior": {name: values.reshape(shape) for name, values in self.items()},
            "sample_stats": {"lp": (self.log_likelihood + self.log_prior).reshape(shape)},
        }
        from_dict: Any = arviz.from_dict
        return from_dict(**groups) if arviz.__version__.startswith("0.") else from_dict(groups)

    def to_html(self) -> str:
        """What --report writes."""
        settings = _core.FitOptions(
            to_core(self._model, self._options), self.chains, self.draws, None, None, None, None
        )
        return self._core.to_html(self._model._core, settings, "")

    def __getstate__(self) -> dict[str, Any]:
        return without_callback(vars(self))

    def __repr__(self) -> str:
        state = "converged" if self.converged else "not converged"
        return f"<Fit of {abridged(list(self))} by {self.method}: {self.chains} x {self.draws} draws, {state}>"


class MaximumLikelihood(_Estimates):
    """The result of `maximize`."""

    log_likelihood: float
    se: float

    def __init__(self, core: _core.MaximumLikelihood) -> None:
        super().__init__(core)
        self.estimates = {name: entry["estimate"] for name, entry in self.parameters.items()}
        self._columns = {name: np.array([value]) for name, value in self.estimates.items()}

    def __repr__(self) -> str:
        return (
            f"<MaximumLikelihood by {self.method}: {abridged([f'{n} = {x:.6g}' for n, x in self.estimates.items()])}>"
        )


def fit(
    model: Model,
    data: Table | None = None,
    *,
    chains: int = 4,
    draws: int = 1000,
    warmup: int | None = None,
    thin: int | None = None,
    particles: int | None = None,
    check: Method | None = None,
    **options: Unpack[Options],
) -> Fit:
    """Draw from the posterior, as `epijump fit` does. `fix` holds parameters at the model's values."""
    model = snapshot(model, data)
    counts = whole(chains), whole(draws), whole(warmup), whole(thin), whole(particles)
    return Fit(_core.fit(model._core, _core.FitOptions(to_core(model, options), *counts, check)), model, options)


def maximize(
    model: Model, data: Table | None = None, *, particles: int | None = None, **options: Unpack[Options]
) -> MaximumLikelihood:
    """Find the maximum of the likelihood, as `epijump fit --maximize` does."""
    model = snapshot(model, data)
    settings = _core.FitOptions(to_core(model, options), 1, 1, None, None, whole(particles), None)
    return MaximumLikelihood(_core.maximize(model._core, settings))
