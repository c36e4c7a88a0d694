"""What is known of whole answers before any label, in terms of one metric's counts."""

from collections.abc import Callable
from functools import partial

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.types import Array, Rows, chunks
from skstrat._forecast.counts import Counts, Opinions
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import expected_counts, n_classes_of, per_item, settled, traits_of

_MOST_KEPT = 2**23  # counts of one opinion; more are worked out anew for each chunk


def opinions_on(pool: Pool, metric: Metric, first_labels: Array | None) -> Opinions:
    models = [
        *(pool.outputs[m] for m in sorted(traits_of(metric).models)),
        *pool.outputs,
        *pool.others,
    ]
    outputs = list({id(model): model for model in models}.values())
    kept = partial(_kept, pool, n_classes_of(metric, pool))

    def if_true(codes: Array) -> Counts:
        return kept(lambda rows: per_item(metric, pool.take(rows), codes[rows]))

    def by_scores(chances: Array) -> Counts:
        return kept(lambda rows: expected_counts(metric, pool.take(rows), chances[rows]))

    rivals = [model.predicted for model in outputs[1:] if model.predicted is not None]
    tables = [model.tag_chances for model in outputs if model.tag_chances is not None]
    if tables and expected_counts(metric, pool.take(slice(1)), tables[0][:1]) is None:
        tables = []
    others = {("model", j): if_true(codes) for j, codes in enumerate(rivals)}
    others |= {("scores", j): by_scores(chances) for j, chances in enumerate(tables)}
    if first_labels is not None:
        others["first label", 0] = if_true(np.where(first_labels < 0, pool.predicted, first_labels))
    if traits_of(metric).is_mean:
        slope = np.full((1, 1), 1 / pool.size)
        return Opinions(if_true(pool.predicted), others, lambda _: slope, metric.limits(pool))
    return Opinions(if_true(pool.predicted), others, partial(_slope, pool, metric))


def _kept(pool: Pool, n_classes: int, counts: Callable[[Rows], Array | None]) -> Counts:
    def shaped(rows: Rows) -> Array:
        found = np.asarray(counts(rows), np.float32)
        return found.reshape(len(found), width // n_classes, n_classes)

    if pool.size * (width := np.size(np.asarray(counts(slice(1))))) > _MOST_KEPT:
        return shaped
    return np.concatenate([shaped(rows) for rows in chunks(pool.size)]).__getitem__


def _slope(pool: Pool, metric: Metric, totals: Array) -> Array | None:
    one, each = pool.take(slice(1)), np.eye(totals.size)
    metric = settled(metric, pool, pool.take(slice(0)), each[:0])
    try:
        summed = metric.totals(one, totals.reshape(1, -1), np.ones(1))
        return metric.influence(summed, one, each).reshape(totals.shape)
    except NotEnoughLabelsError:
        return None
