"""One model's metric minus another's."""

from dataclasses import dataclass

import numpy as np

from skstrat._data.pool import Keep, Pool
from skstrat._data.strata import Stakes
from skstrat._data.types import Array
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._accuracy import Accuracy
from skstrat.metrics._base import Bounds, MeanMetric, Metric

_FEWEST_DISAGREEMENTS = 5
_STAKE_OF_AGREEMENT = 0.3  # such items move both ratios, and so mostly cancel


@dataclass(frozen=True)
class Difference(Metric):
    """Its baseline takes the first model's predictions as right."""

    metric: Metric

    @property
    def _name(self) -> str:
        return f"{self.metric._name} difference"

    def _keep(self) -> Keep:
        return self.metric._keep()

    def _check(self, pool: Pool) -> None:
        for index in (0, 1):
            if pool.outputs[index].predicted is None:
                raise ValueError("A comparison needs both models' predictions: pass y_pred.")
            self.metric._check(pool.of_model(index))

    def _check_support(self, labelled: Pool, pool: Pool) -> None:
        for index in (0, 1):
            self.metric._check_support(labelled.of_model(index), pool.of_model(index))
        if pool.classes is None or not self._has_baseline(pool) or self._keep().probabilities:
            return
        # The baseline favours the first model, and only a draw can show by how much.
        seen, needed = _disagree(labelled).sum(), min(_disagree(pool).sum(), _FEWEST_DISAGREEMENTS)
        if seen < min(needed, labelled.size):
            raise NotEnoughLabelsError(
                f"{self._name} needs {needed} labels on items where the models disagree; there "
                f"are {seen}. Label more, or aim a comparison at this metric."
            )

    def _unseen(self, totals: Array, labelled: Pool, pool: Pool) -> Bounds:
        a, b = (
            np.array(self.metric._unseen(totals[i], labelled.of_model(i), pool.of_model(i)))
            for i in (0, 1)
        )
        return min(*(a - b), 0.0), max(*(a - b), 0.0)

    def _takes_verdicts(self, pool: Pool) -> bool:
        return self.metric._takes_verdicts(pool)

    def _bounds(self, pool: Pool) -> Bounds:
        lows, highs = zip(*(self.metric._bounds(pool.of_model(i)) for i in (0, 1)), strict=True)
        return lows[0] - highs[1], highs[0] - lows[1]

    def _has_baseline(self, pool: Pool) -> bool:
        return self.metric._has_baseline(pool)

    def _totals(self, items: Pool, truth: Array | None, weights: Array) -> Array:
        truth = items.predicted if truth is None else truth
        return np.array([self.metric._totals(items.of_model(i), truth, weights) for i in (0, 1)])

    def _value(self, totals: Array) -> float:
        return self.metric._value(totals[0]) - self.metric._value(totals[1])

    def _influence(self, totals: Array, items: Pool, truth: Array | None) -> Array:
        truth = items.predicted if truth is None else truth
        a, b = (self.metric._influence(totals[i], items.of_model(i), truth) for i in (0, 1))
        return np.asarray(a - b)

    def _signal(self, items: Pool, truth: Array) -> Array:
        """Where the models disagree: 0 if the first wins, 1 if the second does, else 1/2."""
        first, second = (items.of_model(i).is_right(truth).astype(float) for i in (0, 1))
        return np.asarray(np.where(_disagree(items), (1 - first + second) / 2, 1 - first))

    def _stakes(self, pool: Pool) -> Stakes:
        keep = self._keep()
        disagree = _disagree(pool)
        if keep.probabilities or keep.top_k:
            agreement = 1.0
        elif isinstance(self.metric, MeanMetric) or not disagree.any():
            agreement = 0.0
        else:
            # However few the disagreements are, they get at least about half of the labels.
            agreement = min(_STAKE_OF_AGREEMENT, disagree.sum() / max((~disagree).sum(), 1))
        return Stakes(disagree.view(np.int8), np.array([agreement, 1.0]))

    def _alternatives(self, items: Pool) -> tuple[Array, Array]:
        truths, odds = self.metric._alternatives(items.of_model(0))
        # Where the models disagree, an error of the first is often the second's prediction.
        rival = items.of_model(1).predicted
        return np.vstack([truths, rival]), np.vstack([odds, odds.sum(axis=0) * _disagree(items)])


class MeanDifference(Difference, MeanMetric):
    """The difference of two means is a mean itself."""

    metric: MeanMetric

    _totals = MeanMetric._totals
    _value = MeanMetric._value
    _influence = MeanMetric._influence

    def _of_items(self, items: Pool, truth: Array) -> Array:
        first, second = (self.metric._of_items(items.of_model(i), truth) for i in (0, 1))
        return np.asarray(first - second)

    def _signal(self, items: Pool, truth: Array) -> Array:
        if self._has_baseline(items):
            return super()._signal(items, truth)
        return self._of_items(items, truth)

    def _signal_name(self, pool: Pool) -> object:
        # The signal where the models agree says nothing of the difference in accuracy.
        return self if isinstance(self.metric, Accuracy) else super()._signal_name(pool)

    def _slope(self, pool: Pool) -> float | None:
        return -2.0 if isinstance(self.metric, Accuracy) else super()._slope(pool)

    def _departure_bounds(self, pool: Pool) -> Bounds:
        return (-2.0, 0.0) if isinstance(self.metric, Accuracy) else super()._departure_bounds(pool)


def difference(metric: Metric) -> Metric:
    return MeanDifference(metric) if isinstance(metric, MeanMetric) else Difference(metric)


def _disagree(pool: Pool) -> Array:
    return np.asarray(pool.predicted != pool.of_model(1).predicted)
