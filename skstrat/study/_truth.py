"""What is known of a fully labelled pool: the true value, and how plain sampling fares."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri
from scipy.stats import hypergeom

from skstrat._data.pool import Pool
from skstrat._data.strata import Strata
from skstrat._data.types import Array
from skstrat._engine.engine import Engine
from skstrat._inference.evidence import as_labels
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import Accuracy
from skstrat.metrics._base import Metric
from skstrat.metrics._combined import OfModel
from skstrat.metrics._hooks import per_item, settled, traits_of

_UNIFORM_REPEATS_A_RUN = 10  # enough for its error to be small beside that of the runs
_NEGLIGIBLE_CHANCE = 1e-9


@dataclass(frozen=True)
class Truth:
    """Of one target, on the pool or on one group."""

    metric: Metric
    pool: Pool
    truth: Array
    n_drawn_from: int  # a uniform sample is always of the whole pool
    names: dict[str, Any]  # of its model and group, where the study has any

    @classmethod
    def all_of(cls, engine: Engine, pool: Pool, truth: Array) -> list["Truth"]:
        """Each model on the pool, and then each model in each group."""
        targets, size = engine.design.targets, pool.size
        models = [{"model": name} for name in pool.model_names] or [{}]
        named = [(t, _labels_for(t, pool, truth), m) for t, m in zip(targets, models, strict=True)]
        if pool.group is None:
            return [cls(target, pool, labels, size, model) for target, labels, model in named]
        members = [np.flatnonzero(pool.group == code) for code in range(len(pool.group_names))]
        groups = [(pool.take(rows), rows) for rows in members]
        return [
            cls(t, pool, labels, size, model | {"group": None}) for t, labels, model in named
        ] + [
            cls(
                target,
                items,
                labels[rows],
                size,
                model | {"group": "(none)" if name is None else name},
            )
            for target, labels, model in named
            for name, (items, rows) in zip(pool.group_names, groups, strict=True)
        ]

    @cached_property
    def value(self) -> float:
        """NaN for a group in which the metric is not defined."""
        try:
            return self._value_on(np.arange(self.pool.size))
        except NotEnoughLabelsError:
            if self.pool.size == self.n_drawn_from:
                raise
            return np.nan

    @cached_property
    def per_item(self) -> Array | None:
        is_plain_mean = traits_of(self.metric).is_mean and self.pool.weights is None
        return per_item(self.metric, self.pool, self.truth) if is_plain_mean else None

    def stratum_variances(self, strata: Strata) -> Array:
        """Only for a plain mean."""
        assert self.per_item is not None
        drawable = strata.is_drawable()
        stratum, values = strata.assignment[drawable].astype(np.int64), self.per_item[drawable]
        count = np.bincount(stratum)
        mean = np.bincount(stratum, values) / count
        return np.bincount(stratum, (values - mean[stratum]) ** 2) / np.maximum(count - 1, 1)

    def uniform_mse(self, n: int, n_runs: int, seed: int) -> tuple[float, float]:
        """Of the metric on `n` items drawn without replacement, with its Monte Carlo error."""
        size = self.pool.size
        if n >= self.n_drawn_from or size == 1:
            return 0.0, 0.0
        counts, chance = self._uniform_counts(n)
        if self.per_item is not None:
            return float(self.per_item.var(ddof=1) * (chance @ (1 / counts) - 1 / size)), 0.0
        rng = np.random.default_rng(seed)
        drawn = rng.choice(counts, _UNIFORM_REPEATS_A_RUN * n_runs, p=chance).tolist()
        values = np.array([self.on_sample(rng.choice(size, k, replace=False)) for k in drawn])
        squares = (values - self.value) ** 2
        return float(squares.mean()), float(squares.std() / len(squares) ** 0.5)

    def uniform_width(self, n: int, confidence_level: float) -> float:
        """The mean width of Wilson's interval, corrected for the pool; NaN but for accuracy."""
        size, metric = self.pool.size, self.metric
        is_accuracy = isinstance(metric.metric if isinstance(metric, OfModel) else metric, Accuracy)
        if not is_accuracy or self.per_item is None or n >= self.n_drawn_from or size == 1:
            return np.nan
        counts, chance = self._uniform_counts(n)
        return float(chance @ [self._wilson_width(k, confidence_level) for k in counts])

    def mse_by_weight(self, n: int) -> float:
        """Of `n` draws in proportion to the weights, without replacement.

        This is Hájek's approximation of the variance, for the metric to first order.
        """
        weights = self.pool.weighted(np.ones(self.pool.size))
        if self.pool.size < self.n_drawn_from:
            return np.nan
        if n >= np.count_nonzero(weights):
            return 0.0
        metric = settled(self.metric, self.pool, self.pool, self.truth)
        totals = metric.totals(self.pool, self.truth, weights)
        effect = weights * metric.influence(totals, self.pool, self.truth)
        inclusion = _in_proportion(weights, n)
        is_open = (inclusion > 0) & (inclusion < 1)
        expanded, spread = (
            effect[is_open] / inclusion[is_open],
            (inclusion * (1 - inclusion))[is_open],
        )
        return float(spread @ (expanded - np.average(expanded, weights=spread)) ** 2)

    def on_sample(self, rows: Array) -> float:
        """As scikit-learn would score these items, with 0 for a sample without positives."""
        if self.per_item is not None:
            return float(self.per_item[rows].mean())
        with suppress(NotEnoughLabelsError):
            return self._value_on(rows)
        return 0.0

    def _uniform_counts(self, n: int) -> tuple[Array, Array]:
        """How many of `n` uniform draws may be of these items, and how likely, given any."""
        counts = np.arange(1, n + 1)
        if self.pool.size == self.n_drawn_from:
            return counts[-1:], np.ones(1)
        chance = np.exp(hypergeom.logpmf(counts, self.n_drawn_from, self.pool.size, n))
        kept = chance > _NEGLIGIBLE_CHANCE * chance.max()
        return counts[kept], chance[kept] / chance[kept].sum()

    def _wilson_width(self, n: int, confidence_level: float) -> float:
        size, right = self.pool.size, np.arange(n + 1)
        chance = np.exp(hypergeom.logpmf(right, size, round(self.value * size), n))
        square = ndtri((1 + confidence_level) / 2) ** 2 * (size - n) / (size - 1) / n
        half = np.sqrt(square * right / n * (1 - right / n) + square**2 / 4) / (1 + square)
        return float(2 * chance @ half)

    def _value_on(self, rows: Array) -> float:
        items, labels = self.pool.take(rows), self.truth[rows]
        weights = items.weighted(np.ones(len(rows)))
        if not weights.any():
            raise NotEnoughLabelsError("None of these items has any weight.")
        metric = settled(self.metric, items, items, labels)
        return metric.value(metric.totals(items, labels, weights))


def _labels_for(target: Metric, pool: Pool, truth: Array) -> Array:
    return (per_item if traits_of(target).has_counts else as_labels)(target, pool, truth)


def _in_proportion(weights: Array, n: int) -> Array:
    """Inclusion probabilities that add up to `n`. The heaviest items are certain."""
    descending = np.sort(weights)[::-1]
    rate = (n - np.arange(n)) / np.cumsum(descending[::-1])[::-1][:n]
    return np.asarray(np.minimum(rate[np.argmax(rate * descending[:n] <= 1)] * weights, 1))


def uniform_choices(models: Sequence[Truth], sign: int, n: int, n_runs: int, seed: int) -> Array:
    """For many uniform samples, each model's chance to be picked as the best. Ties are shared."""
    rng, size = np.random.default_rng(seed), models[0].pool.size
    samples = (rng.choice(size, n, replace=False) for _ in range(_UNIFORM_REPEATS_A_RUN * n_runs))
    merit = sign * np.array([[model.on_sample(rows) for model in models] for rows in samples])
    is_top = merit == merit.max(axis=1, keepdims=True)
    return np.asarray(is_top / is_top.sum(axis=1, keepdims=True))
