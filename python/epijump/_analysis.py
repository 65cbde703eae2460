"""Analysis and comparison. Their attributes are the keys of the command line's JSON."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from . import _core, _notebook
from ._model import Model, ModelWarning, snapshot
from ._options import Method, Options, to_core

if TYPE_CHECKING:
    from typing import Unpack

    from pandas import DataFrame


class _Report:
    notes: dict[str, str]
    """Why a result is None, or how to read it."""

    def __init__(self, core: _core.Analysis | _core.Comparison, model: Model, scale: float, call: str) -> None:
        self._core, self._model, self._scale, self._call = core, model, scale, call
        vars(self).update(self.to_dict())

    def to_json(self) -> str:
        return self._core.to_json()

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self.to_json()))

    def to_html(self) -> str:
        """What --report writes."""
        return self._core.to_html(self._model._core, self._call, self._scale)

    def __str__(self) -> str:
        return self._core.to_text()

    def _repr_html_(self) -> str:
        return _notebook.text(self)


class Analysis(_Report):
    """What the ODE predicts. Print it for the report as text."""

    r0: float | None
    period: float | None
    averaged_r0: float | None
    blocks: list[dict[str, Any]]
    initial_reproduction_number: float | None
    growth_rate: float | None
    herd_immunity_threshold: float | None
    outbreak_probability: float | None
    elasticities: dict[str, float] | None
    bifurcation: dict[str, Any] | None
    disease_free: dict[str, Any] | None
    next_generation: list[list[float]] | None
    final_state: dict[str, Any] | None
    conserved: list[str]
    equilibria: list[dict[str, Any]]
    mobility: dict[str, Any] | None

    def __repr__(self) -> str:
        r0 = "no R0" if self.r0 is None else f"R0 = {self.r0:.6g}"
        equilibria = ", ".join(f"{point['kind']} ({point['stability']})" for point in self.equilibria)
        return f"<Analysis of {self._model.name!r}: {r0}; equilibria: {equilibria or 'none found'}>"


class Comparison(_Report):
    """The methods, judged against the most exact one. Print it for the report as text."""

    seed: int
    reference: Method
    recommended: Method
    methods: dict[str, dict[str, Any]]
    skipped: dict[str, str]
    failed: list[Method]
    outbreak: dict[str, Any] | None
    equilibrium: dict[str, Any] | None
    scaling: dict[str, Any] | None
    findings: list[str]

    def to_pandas(self) -> DataFrame:
        """A row for each method."""
        import pandas

        return pandas.DataFrame.from_dict(self.methods, orient="index").rename_axis("method")

    def __repr__(self) -> str:
        verdicts = ", ".join(f"{name} {result['verdict']}" for name, result in self.methods.items())
        return f"<Comparison with {self.reference}: use {self.recommended}; {verdicts}>"


def _call(function: str, **arguments: Any) -> str:
    given = [f"{name}={value!r}" for name, value in arguments.items() if value is not None and not callable(value)]
    return f"epijump.{function}({', '.join(['model', *given])})"


def analyze(
    model: Model, *, dt: float | None = None, scale: float = 1, elasticities: bool = True, period: float | None = None
) -> Analysis:
    """Work out R0, the equilibria and their stability, and where migration leads, as `epijump analyze` does."""
    model = snapshot(model)
    core = _core.analyze(model._core, dt, scale, elasticities, period)
    analysis = Analysis(core, model, scale, _call("analyze", dt=dt, scale=scale, period=period))
    for message in vars(analysis)["warnings"]:
        warnings.warn(message, ModelWarning, stacklevel=2)
    return analysis


def compare(
    model: Model,
    *,
    methods: Sequence[Method] = (),
    scales: Iterable[float] = (),
    tolerance: float = 0.01,
    budget: float | None = None,
    reference: Method | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Run every method, judge each against the exact one, and recommend one, as `epijump compare` does."""
    if options.get("method"):
        raise TypeError("compare takes a list of methods, not one method")
    model, methods, scales = snapshot(model), list(methods), list(map(float, scales))
    core = _core.compare(model._core, to_core(model, options), methods, scales, tolerance, budget, reference)
    seeded = {**options, "seed": json.loads(core.to_json())["seed"]}
    call = _call(
        "compare", methods=methods, scales=scales, tolerance=tolerance, budget=budget, reference=reference, **seeded
    )
    return Comparison(core, model, options.get("scale") or 1, call)


def routh(coefficients: Iterable[float | str | Fraction], *, discrete: bool = False) -> dict[str, Any]:
    """The Routh table and root counts of a polynomial, highest power first, in exact arithmetic."""
    return dict(json.loads(_core.routh([str(coefficient) for coefficient in coefficients], discrete)))
