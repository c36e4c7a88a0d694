"""Put an estimate together."""

from dataclasses import replace
from typing import Any

import numpy as np

from skstrat._data.estimate import Estimate
from skstrat._data.record import LABELLED, PENDING, SKIPPED, locate
from skstrat._data.types import Array
from skstrat._estimation.ends import best_low, fixed_ends, spread_of, trust
from skstrat._estimation.evidence import Evidence
from skstrat._estimation.game import anytime_interval
from skstrat._estimation.linearise import Linearised, estimate_totals, linearise, within
from skstrat._estimation.sample import Sample, census
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import Accuracy
from skstrat.metrics._base import Bounds, MeanMetric, Metric

_PROBE = 2000  # items that stand for those outside the sample, in a uniform sample's variance


def estimate(
    metric: Metric,
    evidence: Evidence,
    confidence_level: float,
    interval: str,
    domain: Array | None = None,
) -> Estimate:
    """The metric over the pool, or over the positions in `domain`."""
    metric._check(evidence.pool)
    if evidence.pool.position is not None and not metric._suits_reserve(evidence.pool):
        raise ValueError(
            f"{metric._name} cannot be estimated on this Dask pool. There is only accuracy, and "
            "precision, recall and F-scores if one of them was in the metric list at fit."
        )
    unanswered = evidence.unanswered(metric, domain)
    answers = _restricted(census(evidence.record), domain)
    counts = _counts(evidence, answers, domain)
    size = float(evidence.pool.n_items if domain is None else len(domain))
    if counts["n_skipped"] == size:
        raise NotEnoughLabelsError("Every item was skipped, so there is nothing to estimate.")
    result = Estimate(
        metric=metric._name, value=np.nan, low=np.nan, high=np.nan, standard_error=0.0,
        confidence_level=confidence_level, interval=interval, effective_n_labels=size,
        skipped_share=counts["n_skipped"] / size, **counts,
    )  # fmt: skip
    if not unanswered:
        exact = metric._value(estimate_totals(metric, evidence, answers, domain))
        return replace(result, value=exact, low=exact, high=exact)

    sample = _sample_for(metric, evidence, domain)
    labelled = evidence.pool.take(sample.position[sample.status == LABELLED])
    drawn_from = evidence.not_given(domain)
    metric._check_support(labelled, drawn_from)
    skipped = float(sample.weight[sample.status == SKIPPED].sum())
    if skipped >= size - counts["n_labels"]:
        raise NotEnoughLabelsError("Nearly all drawn items were skipped. Label more.")
    linear = linearise(metric, evidence, sample, domain)
    possible = possible_values(metric, evidence, answers, unanswered, domain)
    value = float(np.clip(linear.value, *possible))
    spread = spread_of(linear, linear.effect, sample)
    variance = spread.variance
    if interval == "anytime":
        low, high = anytime_interval(metric, evidence, confidence_level)
    else:
        low, high = fixed_ends(value, spread, linear, sample, confidence_level, possible)
        down, up = metric._unseen(linear.totals, labelled, drawn_from)
        low, high = low + float(down), high + float(up)
        if isinstance(metric, Accuracy) and not sample.is_simple:
            low = min(low, best_low(linear, labelled.size, possible, confidence_level))
    item_variance = _item_variance(metric, evidence, linear, sample, domain)
    return replace(
        result,
        value=value,
        low=min(max(low, possible[0]), value),
        high=max(min(high, possible[1]), value),
        standard_error=variance**0.5,
        effective_n_labels=size / (1 + variance / item_variance) if item_variance else 0.0,
        n_passed_over=int(np.count_nonzero((sample.status == PENDING) & (sample.own > 0))),
        skipped_share=max(skipped, counts["n_skipped"]) / size,
    )


def _restricted(answers: Sample, domain: Array | None) -> Sample:
    return answers if domain is None else answers.take(np.isin(answers.position, domain))


def _counts(evidence: Evidence, answers: Sample, domain: Array | None) -> dict[str, Any]:
    def count(positions: Array) -> int:
        return len(positions) if domain is None else int(np.isin(positions, domain).sum())

    n_skipped = int(np.count_nonzero(answers.status == SKIPPED))
    n_labels = len(answers.position) - n_skipped + count(evidence.record.given_position)
    return {
        "n_labels": n_labels,
        "n_skipped": n_skipped,
        "n_pending": count(evidence.record.pending),
    }


def _sample_for(metric: Metric, evidence: Evidence, domain: Array | None) -> Sample:
    sample, pool = evidence.sample, evidence.pool
    # Values with neither baseline nor forecast are at least centred on their own mean.
    uncentred = not (metric._has_baseline(pool) or evidence.slope(metric))
    if domain is not None or (uncentred and evidence.record.rounds):
        return within(sample, evidence, domain)
    return sample


def possible_values(
    metric: Metric, evidence: Evidence, answers: Sample, unanswered: float, domain: Array | None
) -> Bounds:
    """What the metric can still be, whatever the remaining items hold."""
    low, high = metric._bounds(evidence.pool)
    if not isinstance(metric, MeanMetric):
        return low, high
    total, count = estimate_totals(metric, evidence, answers, domain)
    least, most = metric._departure_bounds(evidence.pool)
    return (
        max(low, float((total + unanswered * least) / count)),
        min(high, float((total + unanswered * most) / count)),
    )


def _item_variance(
    metric: Metric,
    evidence: Evidence,
    linear: Linearised,
    sample: Sample,
    domain: Array | None,
) -> float:
    """The sum of squared influences. A uniform sample's variance is this times N/n - 1."""
    squares = (linear.baseline + linear.effect) ** 2
    if linear.model is not None:
        foreseen = (linear.baseline + linear.model.mean) ** 2 + linear.model.variance
        squares = squares + trust(sample) * (foreseen - squares)
    total = float(sample.weight @ squares)
    pool, record = evidence.pool, evidence.record
    if evidence.strata.profile.sizes.sum() < pool.n_items:
        rows = np.arange(pool.size) if domain is None else domain
        outside = rows[~evidence.strata.is_drawable(rows)]
        probe = outside[:: 1 + len(outside) // _PROBE]
        given = locate(record.given_position, probe)
        items, known = pool.take(probe), pool.take(probe[given >= 0])
        influence = metric._influence(linear.totals, items, None)
        truth = evidence.truths(metric, known, record.given_truth[given[given >= 0]])
        influence[given >= 0] = metric._influence(linear.totals, known, truth)
        total += float(np.sum(influence**2) / max(len(probe), 1) * pool.weights[outside].sum())
    return total
