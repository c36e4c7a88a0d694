"""A forecast of a review's classes: how far the first label holds against the model's chances."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skstrat._data.forecast import Chances
from skstrat._data.pool import BOTH_RIGHT, OTHER_CLASS, Pool
from skstrat._data.types import Array, Rows
from skstrat._forecast import priors
from skstrat._forecast.candidates import EMPTY, Candidates
from skstrat._forecast.choice import ChoiceModel
from skstrat._forecast.classes import ClassForecaster
from skstrat._forecast.lesson import Lesson

_LEAST_CHANCE = 1e-4  # a model may be sure and wrong


class ReviewForecaster:
    """By Bayes' rule, a class's odds are the model's, times a factor if the labeller named it."""

    varies_within_levels = True

    def __init__(self, without_labels: ClassForecaster, first_labels: Array) -> None:
        pool, self.features = without_labels.pool, without_labels.features
        chances = without_labels.fit(np.empty(0, np.int64), np.empty(0))(slice(None))
        candidates = _candidates(pool, chances, first_labels)
        self.choice = ChoiceModel(candidates, len(pool.outputs), Lesson(), priors.REVIEW)

    def fit(self, rows: Array, truth: Array) -> "ReviewForecast":
        return ReviewForecast(self.choice, self.choice.fit(rows, truth)[0].coefficients)

    def blend(self, forecasts: Sequence["ReviewForecast"], shares: Array, rows: Rows) -> Chances:
        parts = (s * f(rows).probability for s, f in zip(shares, forecasts, strict=True))
        return Chances(self.choice.candidates.labels[:, rows], sum(parts, np.zeros(1)))


@dataclass(frozen=True, eq=False)
class ReviewForecast:
    choice: ChoiceModel
    coefficients: Array

    def __call__(self, rows: Rows) -> Chances:
        return Chances(self.choice.candidates.labels[:, rows], self._of_all[:, rows])

    def summary(self, rows: Rows) -> Array:
        """One number an item, to order items by."""
        return np.asarray(self._of_all[1:, rows].sum(axis=0))

    def lesson(self) -> Lesson:
        """Nothing: other pools have other labellers."""
        return Lesson()

    @cached_property
    def _of_all(self) -> Array:
        return self.choice.probabilities(self.coefficients, slice(None))


def _candidates(pool: Pool, chances: Chances, first_labels: Array) -> Candidates:
    """The model's, and before the last place one for a first label that is none of them."""
    assert pool.classes is not None
    first = np.where(first_labels == BOTH_RIGHT, pool.predicted, first_labels).astype(np.int64)
    named, log_chance = chances.labels[:-1], np.log(chances.probability + _LEAST_CHANCE)
    own_place = np.where((named == first).any(axis=0), OTHER_CLASS, first)
    labels = np.vstack([named, own_place, chances.labels[-1]])
    is_held, is_first = labels >= 0, (labels == first) & (labels >= 0)
    is_held[-1] = pool.classes.is_open or is_held.sum(axis=0) < len(pool.classes)
    is_first[-1] = first == OTHER_CLASS
    is_own = np.eye(len(labels), 1, dtype=bool)
    features = {
        "own": is_own,
        "model": np.vstack([log_chance, log_chance[-1]]),
        "first label": is_first,
        "agreed": is_first & is_own,
        "other": is_own[::-1],
    }
    return Candidates(
        labels=labels,
        offset=np.where(is_held, np.float32(0), EMPTY),
        features={k: np.broadcast_to(np.float32(v), labels.shape) for k, v in features.items()},
        place_of_vote=np.empty((0, pool.size), np.int8),
        strength=np.empty((0, pool.size), np.float32),
        classes=(),
    )
