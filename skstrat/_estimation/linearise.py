"""Estimate a metric's totals, and reduce the metric to one effect a draw."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from skstrat._data.pool import Pool
from skstrat._data.record import LABELLED, PENDING, SKIPPED
from skstrat._data.types import Array
from skstrat._estimation.evidence import Evidence
from skstrat._estimation.fixed import ErrorModel
from skstrat._estimation.sample import Sample
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import MeanMetric, Metric


@dataclass(frozen=True)
class Linearised:
    """Near `value`, the metric moves by weight times effect for each draw."""

    value: float
    totals: Array
    baseline: Array  # the influence of each draw's item at its baseline
    effect: Array  # a guess for pending draws
    least: Array  # the same, with each pending draw at its worst
    most: Array
    control: Array  # the part of each effect that was foreseen
    model: ErrorModel | None
    curvature: Array


def estimate_totals(
    metric: Metric, evidence: Evidence, sample: Sample, domain: Array | None
) -> Array:
    """The baseline, plus the weighted departures from it. Skipped items drop out."""
    record, pool = evidence.record, evidence.pool
    given = slice(None) if domain is None else np.isin(record.given_position, domain)
    labelled, answered = sample.status == LABELLED, sample.status != PENDING
    ones = np.ones(len(record.given_position))[given]
    items = pool.take(np.r_[record.given_position[given], sample.position[labelled]])
    truth = evidence.truths(metric, items, np.r_[record.given_truth[given], sample.truth[labelled]])
    seen = metric._totals(items, truth, np.r_[ones, sample.weight[labelled]])
    if items.size == (pool.n_items if domain is None else len(domain)) and not sample.own.any():
        return seen
    replaced = pool.take(np.r_[record.given_position[given], sample.position[answered]])
    assumed = metric._totals(replaced, None, np.r_[ones, sample.weight[answered]])
    totals: Array = evidence.baseline(metric, domain) - assumed + seen
    return totals


def linearise(
    metric: Metric, evidence: Evidence, sample: Sample, domain: Array | None
) -> Linearised:
    totals = estimate_totals(metric, evidence, sample, domain)
    items, labelled = evidence.pool.take(sample.position), sample.status == LABELLED
    baseline = metric._influence(totals, items, None)
    effect = np.where(sample.status == SKIPPED, -baseline, 0.0)
    answers = items.take(np.flatnonzero(labelled))
    truth = evidence.truths(metric, answers, sample.truth[labelled])
    effect[labelled] = metric._influence(totals, answers, truth) - baseline[labelled]
    slope = evidence.slope(metric)
    per_signal = slope / totals[1] if slope else 0.0
    model: ErrorModel | None = None
    if metric._has_baseline(items):
        chance = _chances(metric, evidence, sample, answers, truth, domain)
        model, low, high = _error_model(metric, totals, items, baseline, chance)
        guess = per_signal * chance if slope else model.mean
    else:
        assert isinstance(metric, MeanMetric)
        guess = np.average(effect[labelled], weights=sample.weight[labelled])
        low, high = np.array(metric._departure_bounds(items)) / totals[1]
    pending = sample.status == PENDING
    effect, least, most = (np.where(pending, fill, effect) for fill in (guess, low, high))
    value = (
        metric._value(totals)
        + sample.weight[pending] @ effect[pending]
        + per_signal * sample.offset
    )
    control, curvature = per_signal * sample.control, metric._curvature(totals, items)
    return Linearised(
        float(value), totals, baseline, effect, least, most, control, model, curvature
    )


def _chances(
    metric: Metric,
    evidence: Evidence,
    sample: Sample,
    answers: Pool,
    truth: Array,
    domain: Array | None,
) -> Array:
    """Each draw's chance of an error."""
    learnt = evidence.aim._has_baseline(evidence.pool)
    chance = evidence.signal[sample.stratum] if learnt else np.full(len(sample.position), 0.5)
    if learnt and domain is None:
        return chance
    # What was learnt is about the whole pool, so move it to the level that these answers show.
    labelled = sample.status == LABELLED
    weight = sample.weight[labelled] / sample.weight[labelled].sum()
    signal = (evidence.aim if learnt else metric)._signal(answers, truth)
    level = (weight @ signal + weight @ weight / 2) / (1 + weight @ weight)
    logits = logit(chance)
    for _ in range(20):
        logits = logits + logit(level) - logit(weight @ expit(logits[labelled]))
    # Its errors need not follow the confidence as the pool's do.
    return np.asarray((expit(logits) + level) / 2)


def _error_model(
    metric: Metric, totals: Array, items: Pool, baseline: Array, chance: Array
) -> tuple[ErrorModel, Array, Array]:
    truths, odds = metric._alternatives(items)
    effects = np.array([metric._influence(totals, items, truth) for truth in truths]) - baseline
    odds = odds / np.maximum(odds.sum(axis=0), 1e-300)
    moments = np.array([np.sum(odds * effects**power, axis=0) for power in (1, 2, 3)])
    return (
        ErrorModel(chance, moments),
        effects.min(axis=0, initial=0),
        effects.max(axis=0, initial=0),
    )


def within(sample: Sample, evidence: Evidence, domain: Array | None) -> Sample:
    """The draws in a domain, scaled to its known size, with the latest forecast as control."""
    strata, pool = evidence.strata, evidence.pool
    if domain is None:
        sizes, rows = strata.profile.sizes, np.arange(len(sample.position))
    else:
        sizes = np.bincount(strata.assignment[domain], pool.weights[domain], len(strata) + 1)[:-1]
        # A stratum without a draw is a gap in every domain that it reaches into.
        unseen = (sample.inclusion == 0) & (sizes[sample.stratum] > 0)
        sample = replace(sample, known=np.where(unseen, sizes[sample.stratum], sample.known))
        rows = np.flatnonzero(
            np.where(sample.inclusion == 0, unseen, np.isin(sample.position, domain))
        )
    part = sample.take(rows)
    if not np.any((part.status == LABELLED) & (part.own > 0)):
        raise NotEnoughLabelsError("No drawn item of this group has a label yet.")
    scale = max(sizes.sum() - part.known.sum(), 1e-9) / part.own.sum()
    # A draw that now stands for more items is no longer as certain as it was.
    own, part = part.own * scale, replace(part, inclusion=part.inclusion / max(scale, 1))
    control = evidence.signal[part.stratum]
    offset = float(sizes @ evidence.signal - (own + part.known) @ control)
    together = np.zeros(len(rows), np.int64)
    return replace(
        part, own=own, control=control, offset=offset, neighbours=together, is_rescaled=True
    )
