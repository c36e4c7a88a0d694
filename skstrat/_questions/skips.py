"""Estimates in which a skipped item counts against the model, instead of leaving the pool."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from skstrat._data.checks import check_choice
from skstrat._data.estimate import Estimate
from skstrat._data.pool import OTHER_CLASS, Pool
from skstrat._data.sample import LABELLED, SKIPPED, Sample
from skstrat._data.types import Array, Bounds
from skstrat._engine.engine import Engine
from skstrat._engine.truths import compares_classes
from skstrat._inference.evidence import Evidence
from skstrat._questions.stopping import Goal
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import per_item, takes_guesses, traits_of


class SkipsAsWrong(Engine):
    """A view of an evaluation, for questions only. Each skipped item has its worst answer."""

    def __init__(self, engine: Engine) -> None:
        vars(self).update(vars(engine))

    def evidence(self, metric: Metric, sample: Sample | None = None) -> Evidence:
        sample = sample or self.sample
        if compares_classes(self.pool, metric) and traits_of(metric).takes_verdicts:
            return super().evidence(metric, _filled(sample, OTHER_CLASS))
        return with_worst_answers(super().evidence(metric, sample), metric)


def with_worst_answers(evidence: Evidence, metric: Metric) -> Evidence:
    pool, draws = evidence.pool, evidence.sample.draws
    if compares_classes(pool, metric) and traits_of(metric).takes_verdicts:
        return replace(evidence, sample=_filled(evidence.sample, OTHER_CLASS))
    worst = _worst(metric, pool.take(draws.position[draws.status == SKIPPED]))
    return replace(evidence, sample=_filled(evidence.sample, worst))


def with_skips(engine: Engine, skips: Any) -> Engine:
    is_wrong = check_choice("skips", skips, ("left_out", "wrong")) == "wrong"
    return SkipsAsWrong(engine) if is_wrong else engine


def _filled(sample: Sample, truth: Array | float) -> Sample:
    sample = sample.copy()
    sample.answer(np.flatnonzero(sample.draws.status == SKIPPED), LABELLED, truth)
    return sample


def _worst(metric: Metric, items: Pool) -> Array | float:
    """The worst label of each item, or the worst value where the evidence holds values."""
    is_gain = metric.greater_is_better
    limit = metric.limits(items)[0 if is_gain else 1]
    if not traits_of(metric).is_mean or is_gain is None or np.isinf(limit):
        raise ValueError(
            f"Skipped items cannot count as wrong for {metric.display_name}. That needs accuracy, "
            "or another mean with a worst value: one with bounds, that knows whether more is "
            "better."
        )
    if len(items.outputs) > 1:
        raise ValueError(
            f"Skipped items cannot count as wrong for {metric.display_name} of several models, "
            "since no one answer is the worst for all. Use accuracy, or evaluate each alone."
        )
    if not takes_guesses(metric, items):
        return limit
    if items.classes is None:
        labels = np.array(traits_of(metric).label_limits)
        if np.isinf(labels).any():
            raise ValueError(f"{metric.display_name} has no worst label for a skipped item.")
    else:
        labels = np.arange(len(items.classes))
    values = per_item(metric, items, np.repeat(labels[:, None], items.size, axis=1))
    return np.asarray(labels[values.argmin(axis=0) if is_gain else values.argmax(axis=0)])


def could_overturn(
    engine: Engine,
    result: Estimate,
    threshold: float,
    limits: Bounds | None,
    estimate: Callable[[Engine], Estimate],
) -> bool:
    """Whether some answers to the items that `result` leaves out would undo a gate's decision.

    `limits` are those of a mean, or None for any other metric. `estimate` made the result.
    """
    goal, share = Goal(None, threshold), result.skipped_share
    if not (share and (decision := goal.reached(result))):
        return False
    if limits is None:
        return True  # A few items can move a ratio far.
    low = (1 - share) * result.low + share * limits[0]
    high = (1 - share) * result.high + share * limits[1]
    if goal.reached(replace(result, low=low, high=high)) != decision:
        return True
    with suppress(ValueError):  # The share is an estimate too, and this allows for that.
        return goal.reached(estimate(SkipsAsWrong(engine))) != decision
    return False


def with_true_counts(result: Estimate, engine: Engine, domain: Array | None) -> Estimate:
    """Skipped items are no labels, even where the estimate took them for some."""
    if not isinstance(engine, SkipsAsWrong):
        return result
    skipped = engine.sample.answers(SKIPPED)[0]
    n = len(skipped) if domain is None else int(np.isin(skipped, domain).sum())
    return replace(result, n_labels=result.n_labels - n, n_skipped=n)
