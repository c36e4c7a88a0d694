"""A review of a Dask pool's first labels."""

import numpy as np
import pandas as pd
import pytest
from made_pools import assert_covers, assert_unbiased, rival_models

from skstrat import ActiveEvaluator

dd = pytest.importorskip("dask.dataframe")


def test_the_estimate_is_about_the_reviewers_answers():
    confidence, y_pred, y = rival_models(100_000, 1)
    first = np.where(np.arange(len(y)) % 6, y, (y + 1) % 5)
    frame = pd.DataFrame({"confidence": confidence[:, 0], "y_pred": y_pred[:, 0]})
    results = []
    for seed in range(12):
        evaluator = ActiveEvaluator(budget=400, random_state=seed).fit(dd.from_pandas(frame, 2))
        evaluator.run(first.__getitem__, batch_size=400)
        results.append(evaluator.review(150).run(y.__getitem__, batch_size=150))
    assert evaluator._engine.pool.size < len(y)
    assert_covers(results, truth := np.mean(y_pred[:, 0] == y))
    assert_unbiased(results, truth)
    assert evaluator.estimate(labels="first").high < truth
