"""The curves of a large pool, from a part of its unlabelled items."""

import numpy as np
import pytest

from skstrat import ActiveEvaluator
from skstrat._estimators.base import engine_of
from skstrat._questions.thresholds import estimate_by_threshold
from skstrat._report import thinning
from skstrat.metrics import Precision, Recall, Specificity
from skstrat.stratify import QuantileStratifier

SIZE = 60_000


@pytest.mark.parametrize(
    ("shape", "settings", "is_weighted"),
    [
        (0.6, {}, False),
        (0.6, {}, True),
        (0.6, {"interval": "anytime"}, False),
        (0.6, {"metric": "precision"}, False),
        (0.6, {"allocation": "ucb"}, False),
        (0.6, {"stratifier": QuantileStratifier()}, False),
        (4.0, {"metric": "f1"}, False),
    ],
)
def test_it_gives_nearly_the_whole_pools_intervals(monkeypatch, shape, settings, is_weighted):
    monkeypatch.setattr(thinning, "_LARGE_POOL", 1000)
    rng = np.random.default_rng(0)
    p = np.sort(rng.beta(0.4, shape, SIZE))
    y = (rng.random(SIZE) < p).astype(int)
    given = np.where(np.arange(SIZE) % 5000 == 0, y, None)
    weight = rng.lognormal(size=SIZE) if is_weighted else None
    fitted = ActiveEvaluator(budget=300, random_state=0, **settings)
    fitted.fit(np.c_[1 - p, p], given, sample_weight=weight)
    for _ in range(3):
        rows = fitted.query(100)
        fitted.update(rows[2:], y[rows[2:]]).skip(rows[:2])
    whole = engine_of(fitted)
    small = thinning.thinned(whole, 0)
    assert small.pool.size < SIZE / 3 and small.pool.n_items == SIZE
    for kind in (
        (Precision,) if "precision" in settings.values() else (Precision, Recall, Specificity)
    ):
        exact, near = (estimate_by_threshold(e, kind(), [0.5, 0.6, 0.7]) for e in (whole, small))
        width = exact["high"] - exact["low"]
        for column in ("value", "low", "high"):
            assert (abs(near[column] - exact[column]) <= 0.1 * width).all()
        assert near["n_labels"].equals(exact["n_labels"])
