"""Set up the betting game of an anytime interval from a sample record."""

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.record import LABELLED, PENDING, SKIPPED
from skstrat._estimation.anytime import Game
from skstrat._estimation.evidence import Evidence
from skstrat._estimation.linearise import estimate_totals
from skstrat._estimation.sample import census
from skstrat.metrics._base import Bounds, MeanMetric, Metric

NEEDS_RANDOM_STRATA = (
    "An anytime interval needs a chance for every item at every step, which the papers' rules "
    'do not give. Use allocation="calibrated" or "uniform", or interval="fixed".'
)


def check_bounded_mean(metric: Metric, pool: Pool) -> MeanMetric:
    if not isinstance(metric, MeanMetric) or not np.isfinite(metric._bounds(pool)).all():
        raise ValueError(
            f"There is no anytime interval for {metric._name}: it needs a mean of bounded values, "
            "such as accuracy, the Brier score or PerItem(..., bounds=...). Use interval='fixed', "
            "with a budget chosen in advance."
        )
    return metric


def anytime_interval(metric: Metric, evidence: Evidence, confidence_level: float) -> Bounds:
    pool, record = evidence.pool, evidence.record
    metric = check_bounded_mean(metric, pool)
    n_drawable = int(evidence.strata.profile.sizes.sum())
    if record.rounds:
        ends = np.cumsum([round_.size for round_ in record.rounds])
        rounds = record.rounds[: np.searchsorted(ends, record.n_handed_out, side="right")]
        sizes = np.array([round_.size for round_ in rounds], np.int64)
        probability = record.draws.probability[: sizes.sum()]
        least = np.array([round_.least_probability for round_ in rounds])
        expected_total = np.array([round_.expected_total for round_ in rounds])
        slope = evidence.slope(metric)
    elif len(evidence.strata) == 1:
        # Each draw of a simple sample is a round of its own.
        sizes, slope = np.ones(record.n_handed_out, np.int64), 0.0
        least = probability = 1 / (n_drawable - np.arange(len(sizes)))
        expected_total = np.zeros(len(sizes))
    else:
        raise ValueError(NEEDS_RANDOM_STRATA)

    rows = slice(len(probability))
    status, items = record.draws.status[rows], pool.take(record.draws.position[rows])
    departure = np.where(status == PENDING, np.nan, -metric._per_item(items, None))
    labelled = np.flatnonzero(status == LABELLED)
    answers = items.take(labelled)
    truth = evidence.truths(metric, answers, record.draws.truth[labelled])
    departure[labelled] += metric._per_item(answers, truth)
    before_draws = census(record).take(np.empty(0, np.int64))
    total, size = estimate_totals(metric, evidence, before_draws, None)
    low, high = metric._departure_bounds(pool)
    game = Game(
        baseline=total / size,
        share=1 / size,
        scale=(high - low) * n_drawable / size,
        departure=departure,
        skipped=status == SKIPPED,
        control=slope * record.draws.expected[rows],
        boost=np.repeat(sizes, sizes) / probability,
        departure_bounds=(low, high),
        sizes=sizes,
        control_total=slope * expected_total,
        largest_boost=sizes / least,
        residual_bounds=(low - high, high - low) if slope else (low, high),
    )
    return game.interval(metric._bounds(pool), confidence_level)
