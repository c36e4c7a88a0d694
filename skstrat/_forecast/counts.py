"""A forecast of what each whole answer adds to a metric's totals, such as its hits and misses.

It starts from the counts of a perfect prediction. Each further opinion on the label, such as
another model's output, suggests a departure from those, and the labels tell how far to follow it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skstrat._data.forecast import Chances
from skstrat._data.types import Array, Bounds, Rows, chunks
from skstrat._forecast import priors
from skstrat._forecast.features import Features
from skstrat._forecast.lesson import Lesson
from skstrat._forecast.regression import Beliefs, Column, exponential, normal

Counts = Callable[[Rows], Array]  # (items, kinds, classes)
_LOG_SCALE_LIMIT = 4.0


@dataclass(frozen=True)
class Opinions:
    """What the counts would be if each of these told the label."""

    perfect: Counts
    others: dict[Column, Counts]
    slope: Callable[[Array], Array | None]  # of the metric by the counts, at these totals
    limits: Bounds | None = None  # only of a mean, whose one count is its value


class CountForecaster:
    varies_within_levels = True

    def __init__(self, opinions: Opinions, features: Features, lesson: Lesson) -> None:
        self.opinions, self.features, self.lesson = opinions, features, lesson
        self.n_items = len(features.code)
        sizes = sum(
            np.abs(opinions.perfect(rows)).sum(axis=(0, 1)) for rows in chunks(self.n_items)
        )
        self.mean_size = float(np.sum(sizes)) / self.n_items or 1.0
        self.share = np.asarray(
            sizes / (self.mean_size * self.n_items) if np.any(sizes) else 1 + sizes
        )
        self.shape = opinions.perfect(slice(1)).shape[1:]
        self.columns = [
            *features.columns,
            *((f"size {g}", j) for g, j in features.columns),
            *opinions.others,
        ]

    def prior(self, part: str, belief: priors.Belief, columns: list[Column]) -> Beliefs:
        return Beliefs.of([belief], columns, self.lesson.parts.get(part), self.lesson.trust)

    def parts(self, rows: Rows) -> tuple[Array, Array, list[Array]]:
        """The perfect counts, each class's size in them, and each opinion's departure from them."""
        perfect = self.opinions.perfect(rows)
        size = np.abs(perfect).sum(axis=1) / np.float32(self.mean_size)
        return perfect, size, [counts(rows) - perfect for counts in self.opinions.others.values()]

    def fit(self, rows: Array, truth: Array) -> "CountForecast":
        n_proxies = sum(group == "proxy" for group, _ in self.features.columns)
        belief = priors.for_counts([group for group, _ in self.opinions.others], n_proxies)
        fitted = [self.prior(f"count {k}", belief, self.columns) for k in range(self.shape[0])]
        if len(rows) < priors.FEWEST_VALUES:
            return CountForecast(self, fitted, np.zeros(len(fitted)), rows[:0], truth[:0])
        truth = truth.reshape(len(rows), *self.shape)
        perfect, size, departures = self.parts(rows)
        errors, size, own = (truth - perfect).sum(axis=2), size.sum(axis=1), self.features.at(rows)
        units = np.abs(errors).mean(axis=0)
        for kind in np.flatnonzero(units):
            apart = [departure[:, kind].sum(axis=1) / units[kind] for departure in departures]
            design = np.column_stack([own, own * size[:, None], *apart])
            fitted[kind] = _regress(fitted[kind], design, errors[:, kind] / units[kind], size)
        return CountForecast(self, fitted, units, rows, truth)

    def blend(self, forecasts: Sequence["CountForecast"], shares: Array, rows: Rows) -> Chances:
        """Totals are linear in the counts, so their weighted mean stands for all."""
        parts, whole = self.parts(rows), shares.sum(axis=0)
        each = zip(shares / np.where(whole, whole, 1), forecasts, strict=True)
        mean = sum((share * forecast.labels(rows, parts).T).T for share, forecast in each)
        return Chances(np.asarray(mean)[None], np.broadcast_to(whole, (1, len(parts[0]))))


def _regress(prior: Beliefs, design: Array, values: Array, size: Array) -> Beliefs:
    """Counts vary more where more of them are expected, as under Poisson's law."""
    fitted, expected = prior, size + np.abs(design @ prior.coefficients)
    for _ in range(2):
        variance = expected / (expected.mean() or 1) + priors.LEAST_VARIANCE
        left = values - design @ fitted.coefficients
        fitted = prior.given(
            design, normal(values, 1 / variance / max(np.mean(left**2 / variance), 1e-3))
        )
        expected = np.abs(design @ fitted.coefficients)
    return fitted


@dataclass(frozen=True, eq=False)
class CountForecast:
    forecaster: CountForecaster
    fitted: list[Beliefs]  # for each kind of count
    units: Array  # its mean distance from the perfect count; 0 before any is seen
    rows: Array
    truth: Array

    def __call__(self, rows: Rows) -> Chances:
        return self.forecaster.blend([self], np.ones((1, 1)), rows)

    def labels(self, rows: Rows, parts: tuple[Array, Array, list[Array]]) -> Array:
        mean, limits = self._mean(rows, *parts), self.forecaster.opinions.limits
        if limits is not None:
            return np.asarray(mean.ravel().clip(*limits))
        return mean.reshape(len(mean), mean.shape[1] * mean.shape[2])

    def _mean(self, rows: Rows, perfect: Array, size: Array, departures: list[Array]) -> Array:
        features, n, mean = (
            self.forecaster.features,
            len(self.forecaster.features.columns),
            perfect.astype(float),
        )
        for kind, (fitted, unit) in enumerate(zip(self.fitted, self.units, strict=True)):
            plain, by_size, trust = np.split(fitted.coefficients, [n, 2 * n])
            mean[:, kind] += unit * np.outer(features.times(plain, rows), self.forecaster.share)
            mean[:, kind] += unit * features.times(by_size, rows)[:, None] * size
            for weight, departure in zip(trust, departures, strict=True):
                mean[:, kind] += weight * departure[:, kind]
        return mean

    def summary(self, rows: Rows) -> Array:
        """One number an item, to order items by: the spread of its influence on the metric."""
        return np.asarray(self._spread[0][rows])

    def lesson(self) -> Lesson:
        parts = {f"count {kind}": fitted.learnt() for kind, fitted in enumerate(self.fitted)}
        return Lesson(parts | {"spread": self._spread[1].learnt()})

    @cached_property
    def _spread(self) -> tuple[Array, Beliefs]:
        forecaster, features = self.forecaster, self.forecaster.features
        everything = list(chunks(forecaster.n_items))
        totals = sum(self._mean(rows, *forecaster.parts(rows)).sum(axis=0) for rows in everything)
        slope = forecaster.opinions.slope(np.asarray(totals))
        slope = np.ones(forecaster.shape) if slope is None else slope
        clues = np.concatenate([self._clues(rows, slope) for rows in everything])
        clues = np.log(clues / (clues.mean(axis=0) + 1e-300) + priors.LEAST_CLUE)
        clues -= clues.mean(axis=0)
        columns = [*features.columns, ("stake", 0), ("discord", 0)]
        fitted, unit = forecaster.prior("spread", priors.SPREAD_OF_COUNTS, columns), 0.0
        if len(self.rows):
            left = self.truth - self._mean(self.rows, *forecaster.parts(self.rows))
            distance = np.abs(np.tensordot(left, slope))
            if unit := float(distance.mean()):
                design = np.column_stack([features.at(self.rows), clues[self.rows]])
                fitted = fitted.given(design, exponential(distance / unit))
        own, of_clues = np.split(fitted.coefficients, [len(features.columns)])
        predictor = features.times(own, slice(None)) + clues @ of_clues
        spread = np.exp(predictor.clip(-_LOG_SCALE_LIMIT, _LOG_SCALE_LIMIT))
        return spread * (unit or 1 / forecaster.n_items), fitted

    def _clues(self, rows: Rows, slope: Array) -> Array:
        """What Poisson's law would make of the expected departures, and how far opinions part."""
        perfect, size, departures = parts = self.forecaster.parts(rows)
        expected = np.abs(self._mean(rows, *parts) - perfect)
        least = priors.LEAST_DEPARTURE * self.forecaster.mean_size * (size + self.forecaster.share)
        stake = np.sqrt(np.tensordot(expected + least[:, None], slope**2))
        discord = sum((np.abs(np.tensordot(each, slope)) for each in departures), 0 * stake)
        return np.column_stack([stake, discord])
