"""The R package, and Python's tables in memory, pickles and notebook views."""

import math
import os
import pickle
import subprocess
from pathlib import Path

import epijump
import numpy as np
import pandas as pd
import pytest

FOLDER = Path(__file__).resolve().parent
R_LIBRARY = Path(os.environ.get("EPIJUMP_PROGRAM", FOLDER.parents[2] / "build/bin/epijump")).parents[1] / "r/library"


@pytest.mark.skipif(not R_LIBRARY.is_dir(), reason="needs the R package")
def test_r(tmp_path):
    environment = {**os.environ, "R_LIBS": str(R_LIBRARY)}
    done = subprocess.run(["Rscript", FOLDER / "script.R"], cwd=tmp_path, env=environment, capture_output=True)
    assert done.stdout == b"done", done.stderr.decode()


def test_python():
    model = epijump.build_model(
        groups={"town": pd.DataFrame({"town": ["Ash", "Elm"], "people": [300, 100]})},
        matrices={"swap": {"over": "town", "file": np.array([[0, 1], [1, 0]])}},
        series={"factor": {"file": {"time": [0, 1], "value": [1, 1]}}},
        parameters={"mu": {"town": pd.Series({"Elm": 0.2, "Ash": 0.1})}},
        compartments={"X": "people"},
        transitions={"death": "X -> : factor * mix(swap, mu) * X"},
        run={"t_end": 5},
    )
    summary = pickle.loads(pickle.dumps(epijump.simulate(pickle.loads(pickle.dumps(model)), method="ode")))
    assert summary.mean("X", "Ash")[-1] == pytest.approx(300 * math.exp(-1))
    assert "death" in model._repr_html_() and "<img" in summary._repr_html_()
