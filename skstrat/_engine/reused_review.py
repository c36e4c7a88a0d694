"""Carry an earlier evaluation's review over to a later one."""

from dataclasses import replace

import numpy as np

from skstrat._data.log import Log
from skstrat._data.pool import Pool
from skstrat._data.reach import Reach
from skstrat._data.sample import LABELLED, PENDING, WHOLE_POOL, Sample
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._engine.changed_pool import moved, new_rows
from skstrat._engine.reuse import Earlier, answered_part, translated
from skstrat._engine.review import Review
from skstrat._inference.weights import counted_draws
from skstrat.metrics._base import Metric


def inherit_review(
    earlier: Earlier, pool: Pool, metric: Metric
) -> tuple[Pool, tuple[Sample, Reach, Log] | None]:
    """The pool with any new classes, and the review in its terms if that had any answer."""
    review = earlier.evaluation.review
    if not isinstance(review, Review) or not counted_draws(review.sample).any():
        return pool, None
    sample = answered_part(review.sample)
    sizes = review.reach.sizes[: len(sample.rounds)]
    reach = Reach(review.reach.position[: sizes[-1]], review.reach.truth[: sizes[-1]], sizes)
    if earlier.order is not None:
        sample, reach = _moved(sample, reach, earlier.order, earlier.evaluation.pool.size)
    draws, labelled = sample.draws, np.flatnonzero(sample.draws.status == LABELLED)
    positions, truth = (
        np.r_[reach.position, draws.position[labelled]],
        np.r_[reach.truth, draws.truth[labelled]],
    )
    widened, truth = translated(earlier, pool, metric, positions, truth)
    pool = replace(pool, classes=widened.classes)
    first, draws.truth[labelled] = np.split(truth, [len(reach)])
    # A first label is only a forecast, so where it says nothing of this model, any will do.
    reach = replace(reach, truth=np.where(np.isnan(first), pool.predicted[reach.position], first))
    is_lost = np.isnan(draws.truth)
    draws.status[is_lost], draws.truth[is_lost], draws.step[:] = PENDING, 0.0, -1
    if is_lost.any():
        warn(
            f"{is_lost.sum():,} of the reused review's answers do not tell whether this model is "
            "right. They are pending in the review. Until they are answered, the interval is wide."
        )
    rounds = [replace(round_, step=0, frame=WHOLE_POOL) for round_ in sample.rounds]
    sample = Sample(draws=draws, rounds=rounds, n_inherited=len(draws), n_handed_out=len(draws))
    return pool, (sample, reach, earlier.log(pool, sample, review.log))


def _moved(sample: Sample, reach: Reach, order: Array, old_size: int) -> tuple[Sample, Reach]:
    new_row = new_rows(order, old_size)
    stays, n_before = new_row[reach.position] >= 0, np.array(reach.sizes)
    rounds_left = np.unique(sample.draws.round[new_row[sample.draws.position] >= 0])
    sizes = tuple(np.cumsum(stays)[n_before[rounds_left] - 1].tolist())
    reach = Reach(new_row[reach.position][stays], reach.truth[stays], sizes)
    return moved(sample, order, old_size, share_kept=float(stays.mean())), reach
