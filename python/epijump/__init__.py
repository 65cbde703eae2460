"""Stochastic epidemic models, from the master equation to the ODE limit."""

from . import _core
from ._analysis import Analysis, Comparison, analyze, compare, routh
from ._core import Cancelled, Error, InputError, RunError, Unsupported
from ._fit import Fit, MaximumLikelihood, fit, maximize
from ._forecast import Forecast, forecast
from ._likelihood import Likelihood, LogLikelihood, likelihood
from ._model import Model, ModelWarning, build_model, catalog, load_model, parse_model
from ._options import Options
from ._scenarios import Scenarios, scenarios
from ._stepper import Stepper
from ._summary import Summary, read_checkpoint, simulate
from ._sweep import Sweep, sweep

__version__ = _core.version()
__all__ = [
    "Analysis",
    "Cancelled",
    "Comparison",
    "Error",
    "Fit",
    "Forecast",
    "InputError",
    "Likelihood",
    "LogLikelihood",
    "MaximumLikelihood",
    "Model",
    "ModelWarning",
    "Options",
    "RunError",
    "Scenarios",
    "Stepper",
    "Summary",
    "Sweep",
    "Unsupported",
    "analyze",
    "build_model",
    "catalog",
    "compare",
    "fit",
    "forecast",
    "likelihood",
    "load_model",
    "maximize",
    "parse_model",
    "read_checkpoint",
    "routh",
    "scenarios",
    "simulate",
    "sweep",
]
