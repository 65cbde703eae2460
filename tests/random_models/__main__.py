"""Prints the random model of a seed."""

import sys

from . import random_model

print(random_model(int(sys.argv[1])).toml, end="")
