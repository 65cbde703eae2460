"""One run in the caller's hands."""

from __future__ import annotations

from typing import TYPE_CHECKING, NoReturn

import numpy as np

from . import _core
from ._model import Model, Time, snapshot
from ._options import Options, to_core
from ._summary import Array

if TYPE_CHECKING:
    from typing import Unpack


class Stepper:
    """A run that can be advanced, looked at, changed and copied, by ssa, tau, sde, hybrid, binomial or ode.

    Of the options it uses method, seed, first_run, dt, scale, draw, fix, observe (for the transitions to count) and
    on_progress. A target is a name such as "I", or a name in the groups with a label: "I[city]".
    """

    def __init__(self, model: Model, **options: Unpack[Options]) -> None:
        self._model = snapshot(model)
        self._core = _core.Stepper(self._model._core, to_core(model, options))

    @property
    def time(self) -> float:
        return self._core.time

    @property
    def seed(self) -> int:
        return self._core.seed

    @property
    def groups(self) -> list[str]:
        return self._core.groups

    def advance_until(self, t: Time) -> None:
        """Move to time t, and fire the events up to and including those at t. After an error, nothing has moved."""
        self._core.advance_until(self._model.time_of(t))

    def value(self, target: str) -> float:
        """A compartment, definition or observed transition, summed over the target's groups; or a parameter."""
        return self._core.value(target)

    def values(self, target: str) -> Array:
        """The same in each of the target's groups."""
        return np.array(self._core.values(target))

    def set(self, target: str, value: Time) -> None:
        """Set a compartment, a parameter or a count of firings in each of the target's groups, as an event would."""
        self._core.set(target, self._model.time_of(value))

    def copy(self) -> Stepper:
        """A copy with the same future."""
        return self._around(self._core.copy())

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> Stepper:
        return self.copy()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Stepper cannot be pickled; send the model, and make the stepper in the other process")

    def fork(self, branch: int) -> Stepper:
        """A copy with random numbers of its own. Different branches are independent, and the same one repeats."""
        return self._around(self._core.fork(branch))

    def __repr__(self) -> str:
        return f"<Stepper at t = {self.time:g}, seed {self.seed}>"

    def _around(self, core: _core.Stepper) -> Stepper:
        stepper = object.__new__(type(self))
        stepper._model = self._model
        stepper._core = core
        return stepper
