"""Seeded random models, small enough for the master equation.

    model = random_model(7)
    model.toml          # the model file
    model.master_toml   # the same process without triggers, for `master`; observe model.compartments
    model.conserved     # totals that no run changes
    model.limits        # totals that no exact run passes

`python -m tests.random_models 7` prints one.
"""

from .draft import RandomModel, Total
from .families import random_model

__all__ = ["RandomModel", "Total", "random_model"]
