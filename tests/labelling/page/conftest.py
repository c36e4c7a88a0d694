import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator
from skstrat.cli import main


@pytest.fixture
def fit(tmp_path, monkeypatch):
    """Creates audit.skstrat in an empty folder. An item's id is its position."""
    monkeypatch.chdir(tmp_path)

    def fit(flags="--budget 30", *, classes=("cat", "dog", "fox"), size=300, **columns):
        pool = {
            "id": range(size),
            "prediction": np.resize(classes, size),
            "confidence": np.random.default_rng(0).uniform(0.5, 1, size),
            "text": [f"This is the text of item {number}." for number in range(size)],
        } | columns
        table = pd.DataFrame({name: cells for name, cells in pool.items() if cells is not None})
        table.to_csv("pool.csv", index=False)
        assert main(["fit", "audit.skstrat", "pool.csv", "--seed", "0", *flags.split()]) == 0
        return table

    return fit


@pytest.fixture
def stored():
    """The answers in the file, as another program finds them, in the order of the draws."""
    return lambda kind=ActiveEvaluator: kind.load("audit.skstrat").answers_.set_index("position")
