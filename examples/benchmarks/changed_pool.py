"""Bias and coverage of reuse where the pool has changed: python changed_pool.py [REPEATS SEED]

The earlier evaluation draws 200 labels from 4,000 items. Then some items go, the doubtful ones
more often, and some come, on which the model is 25 points worse than its confidence says.
"""

import sys

import numpy as np
import pandas as pd

from skstrat import ActiveEvaluator

N_OLD, N_NEW = 4000, 1000
# The share that goes, the items that come, the further labels, and the earlier rule.
CASES = [
    (0.4, 0, 0, "calibrated"),
    (0.9, 0, 100, "calibrated"),
    (0.0, N_NEW, 100, "calibrated"),
    (0.4, N_NEW, 100, "calibrated"),
    (0.4, N_NEW, 100, "proportional"),
]


def errors_and_widths(gone, n_new, budget, allocation, n_repeats, first_seed):
    rng, size = np.random.default_rng(0), N_OLD + N_NEW
    confidence, is_new = 0.5 + 0.5 * rng.beta(3, 1, size), np.arange(size) >= N_OLD
    y = (rng.random(size) < confidence - 0.25 * is_new).astype(int)
    pool = pd.DataFrame({"y_pred": 1, "confidence": confidence})
    goes = np.argsort(confidence[:N_OLD] + rng.normal(0, 0.3, N_OLD))[: int(gone * N_OLD)]
    now = rng.permutation(np.setdiff1d(np.arange(N_OLD + n_new), goes))
    before, after, truth = pool.iloc[:N_OLD], pool.iloc[now], y[now].mean()
    for seed in range(first_seed, first_seed + n_repeats):
        old = ActiveEvaluator(allocation=allocation, budget=200, random_state=seed)
        old.fit(before, classes=[0, 1], items=before[[]]).run(y.__getitem__)
        new = ActiveEvaluator(budget=budget or None, random_state=n_repeats + seed)
        new.fit(after, classes=[0, 1], items=after[[]], reuse=old, changed_pool=True)
        result = new.run(y[now].__getitem__, batch_size=25) if budget else new.estimate()
        yield result.value - truth, result.low <= truth <= result.high, result.high - result.low


if __name__ == "__main__":
    n, first_seed = map(int, sys.argv[1:] or (1000, 0))
    for case in CASES:
        error, covers, width = np.array(list(errors_and_widths(*case, n, first_seed))).T
        print(
            f"{case}: bias {error.mean():+.4f} +- {error.std() / n**0.5:.4f}, coverage "
            f"{covers.mean():.3f} +- {covers.std() / n**0.5:.3f}, width {width.mean():.3f}",
            flush=True,
        )
