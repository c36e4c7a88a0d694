"""The cheapest mix of first labels and reviews for a margin."""

from dataclasses import dataclass

import numpy as np

from skstrat._data.types import Array
from skstrat._design.by_review import seen_by
from skstrat._engine.engine import Engine
from skstrat._inference import interval
from skstrat._inference.estimate import linearise
from skstrat._inference.fixed import Fixed
from skstrat._inference.linearise import Linearised
from skstrat._inference.review import ReviewEstimator
from skstrat._inference.worth import quantile_of
from skstrat._questions.reviewed import answered_review, evidence_of
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._combined import as_forecast

_STEPS = 200  # of either number, on a grid


@dataclass(frozen=True)
class Mix:
    n_labels: int
    n_reviews: int
    n_expert_alone: int | None  # if the reviewer gave all labels; None where that cannot be told


class Phases:
    """The error so far, with each phase's variance and pseudo-draw taken to fall as it grows."""

    def __init__(self, engine: Engine) -> None:
        if (review := answered_review(engine)) is None:
            raise NotEnoughLabelsError(
                "A mix is planned from how often the first labels are wrong. Review about 50 first."
            )
        if engine.sample.n_given and engine.n_drawable:
            raise ValueError(
                "No mix can be planned where only some labels were given to fit: those stand for "
                "themselves, and the drawn ones for many."
            )
        target = engine.target()
        estimator = ReviewEstimator(
            as_forecast(target, engine.pool), evidence_of(engine, target), None
        )
        first = Fixed(linearise(estimator.first), "pool")
        second = Linearised(estimator)
        stage = first.as_first_stage(second)
        both, self._quantile = Fixed(second, "pool", stage), quantile_of("fixed", engine.level)
        self.n_labels, self.n_reviews = (
            int(np.count_nonzero(estimator.first_weight)),
            len(estimator.answered),
        )
        # Labels and reviews of items that cannot move the metric are bought all the same.
        self._n_idle = seen_by(review).n_labels - self.n_labels
        self._useful = self.n_reviews / review.n_labels
        self.size = self.n_labels + engine.design.n_drawable - engine.n_handed_out
        self._caution = interval.CAUTION if second.is_share else (3 / self._quantile) ** 2
        by_first, by_review = self._rates(np.array(self.n_labels), np.array(self.n_reviews))
        self._knows_first = bool(by_first)
        # Where a phase has taken every item, its error says nothing of a smaller one's.
        self._of_first = np.array([stage.variance, *stage.surprise]) / (by_first or np.inf)
        self._of_review = np.array([both.spread.variance - stage.variance, *both.surprise]) / (
            by_review or np.inf
        )
        if not by_review:
            raise NotEnoughLabelsError(
                "Every first label has been reviewed, which leaves no error of the review's "
                "to plan from. Add first labels, and review some of those."
            )

    def _rates(self, n_labels: Array, n_reviews: Array) -> tuple[Array, Array]:
        return 1 / n_labels - 1 / self.size, 1 / n_reviews - 1 / n_labels

    def margins(self, n_labels: Array, n_reviews: Array, doubt: float = 1.0) -> Array:
        """The mean of the two sides'. `doubt` is a factor on the variance."""
        by_first, by_review = self._rates(n_labels, n_reviews)
        first, review = (
            np.multiply.outer(self._of_first, by_first),
            np.multiply.outer(self._of_review, by_review),
        )
        variance, surprise = doubt * (first[0] + review[0]), np.maximum(first[1:], review[1:])
        return np.asarray(
            self._quantile * np.sqrt(variance + self._caution * surprise**2).mean(axis=0)
        )

    def cheapest(self, margin: float, review_cost: float, doubt: float = 1.0) -> Mix:
        """No fewer of either than there are already."""
        labels = np.rint(np.geomspace(self.n_labels, self.size, _STEPS))
        n_labels, n_reviews = np.meshgrid(
            labels, np.rint(np.geomspace(self.n_reviews, self.size, _STEPS))
        )
        n_reviews = np.minimum(n_reviews, n_labels)
        is_enough = self.margins(n_labels, n_reviews, doubt) <= margin
        best = np.argmin(
            np.where(is_enough, n_labels + review_cost * n_reviews / self._useful, np.inf)
        )
        alone = np.rint(np.geomspace(1, self.size, 10 * _STEPS))
        n_alone = alone[np.argmax(self.margins(alone, alone, doubt) <= margin)]
        n_first, n_second = n_labels.flat[best] + self._n_idle, n_reviews.flat[best] / self._useful
        return Mix(
            int(n_first), int(min(n_second, n_first)), int(n_alone) if self._knows_first else None
        )
