"""Metrics made of metrics: of one model among several, within a group, and differences."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skstrat._data.pool import Keep, Pool
from skstrat._data.types import Array, Bounds
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import MeanMetric, Metric
from skstrat.metrics._counted import OwnTerms
from skstrat.metrics._hooks import takes_guesses
from skstrat.metrics._traits import Traits

_FEWEST_DISAGREEMENTS = 5  # with fewer, the draws cannot show which way they go


@dataclass(frozen=True)
class OfModel(Metric):
    """The metric of one of the pool's models."""

    metric: Metric
    index: int

    @property
    def display_name(self) -> str:
        return self.metric.display_name

    @cached_property
    def _traits(self) -> Traits:
        return replace(self.metric._traits, models=self.metric._traits.models | {self.index})

    def _own(self, items: Pool) -> Pool:
        return items.of_model(self.index)

    def value(self, totals: Array) -> float:
        return self.metric.value(totals)

    def limits(self, items: Pool) -> Bounds:
        return self.metric.limits(self._own(items))

    def totals(self, items: Pool, labels: Array, weights: Array) -> Array:
        return self.metric.totals(self._own(items), labels, weights)

    def influence(self, totals: Array, items: Pool, labels: Array) -> Array:
        return self.metric.influence(totals, self._own(items), labels)

    def _per_item(self, items: Pool, labels: Array) -> Array:
        return self.metric._per_item(self._own(items), labels)

    def _per_guess(self, items: Pool, labels: Array) -> Array:
        return self.metric._per_guess(self._own(items), labels)

    def _expected(self, items: Pool, chances: Array) -> Array | None:
        return self.metric._expected(self._own(items), chances)

    def _n_classes(self, pool: Pool) -> int:
        return self.metric._n_classes(pool)

    def _check(self, pool: Pool) -> None:
        if len(pool.outputs) > 1 and self._own(pool).output.predicted is None:
            raise ValueError("A comparison needs every model's predictions: pass y_pred.")
        self.metric._check(self._own(pool))

    def _settled(self, pool: Pool, labelled: Pool, labels: Array) -> Metric:
        return replace(
            self, metric=self.metric._settled(self._own(pool), self._own(labelled), labels)
        )

    def _to_aim_at(self) -> tuple[Metric, ...]:
        return tuple(replace(self, metric=aim) for aim in self.metric._to_aim_at())

    def _check_support(self, labelled: Pool, pool: Pool) -> None:
        self.metric._check_support(self._own(labelled), self._own(pool))

    def _jumps(self, totals: Array, labelled: Pool, pool: Pool) -> Bounds:
        return self.metric._jumps(totals, self._own(labelled), self._own(pool))

    def _matters(self, pool: Pool) -> Array | None:
        return self.metric._matters(self._own(pool))


@dataclass(frozen=True)
class InGroup(OfModel):
    """The metric among the items of one group."""

    group: int

    @cached_property
    def _traits(self) -> Traits:
        return replace(self.metric._traits, is_mean=False)

    def totals(self, items: Pool, labels: Array, weights: Array) -> Array:
        return super().totals(items, labels, weights * (items.group == self.group))

    def influence(self, totals: Array, items: Pool, labels: Array) -> Array:
        return np.asarray(super().influence(totals, items, labels) * (items.group == self.group))

    def _own(self, items: Pool) -> Pool:
        return items

    def _settled(self, pool: Pool, labelled: Pool, labels: Array) -> Metric:
        return super()._settled(
            *self._members(pool, labelled), labels[labelled.group == self.group]
        )

    def _check_support(self, labelled: Pool, pool: Pool) -> None:
        labelled, pool = self._members(labelled, pool)
        if not pool.size or ((matters := self._matters(pool)) is not None and not matters.any()):
            return
        if not labelled.size:
            raise NotEnoughLabelsError("No drawn item of this group has a label yet.")
        super()._check_support(labelled, pool)

    def _jumps(self, totals: Array, labelled: Pool, pool: Pool) -> Bounds:
        return super()._jumps(totals, *self._members(labelled, pool))

    def _members(self, *pools: Pool) -> tuple[Pool, Pool]:
        first, second = (pool.take(np.flatnonzero(pool.group == self.group)) for pool in pools)
        return first, second


@dataclass(frozen=True)
class Difference(Metric):
    first: OfModel
    second: OfModel

    @property
    def display_name(self) -> str:
        return f"{self.first.display_name} difference"

    @cached_property
    def _traits(self) -> Traits:
        first, second = (side._traits for side in self.sides)
        return replace(first, models=first.models | second.models, counts_items=False)

    @property
    def sides(self) -> tuple[OfModel, OfModel]:
        return self.first, self.second

    def value(self, totals: Array) -> float:
        return self.first.value(totals[0]) - self.second.value(totals[1])

    def limits(self, items: Pool) -> Bounds:
        (low, high), (other_low, other_high) = (side.limits(items) for side in self.sides)
        return low - other_high, high - other_low

    def totals(self, items: Pool, labels: Array, weights: Array) -> Array:
        both = [side.totals(items, own, weights) for side, own in self._with_labels(labels)]
        # One side may have more distinct scores. The other gets empty columns.
        totals = np.zeros((2, *both[0].shape[:-1], max(own.shape[-1] for own in both)))
        for side, own in zip(totals, both, strict=True):
            side[..., : own.shape[-1]] = own
        return totals

    def influence(self, totals: Array, items: Pool, labels: Array) -> Array:
        sides = zip(self._with_labels(labels), totals, strict=True)
        first, second = (side.influence(sums, items, own) for (side, own), sums in sides)
        return np.asarray(first - second)

    def _with_labels(self, labels: Array) -> Iterator[tuple[OfModel, Array]]:
        """Two models' counts stand side by side."""
        are_two = self._traits.has_counts and self._is_of_two_models
        return zip(self.sides, np.hsplit(labels, 2) if are_two else [labels] * 2, strict=True)

    def _joined(self, first: Array, second: Array) -> Array:
        return np.hstack([first, second]) if self._is_of_two_models else first

    def _per_item(self, items: Pool, labels: Array) -> Array:
        return self._joined(*(side._per_item(items, labels) for side in self.sides))

    def _expected(self, items: Pool, chances: Array) -> Array | None:
        first, second = (side._expected(items, chances) for side in self.sides)
        return None if first is None or second is None else self._joined(first, second)

    def _n_classes(self, pool: Pool) -> int:
        return self.first._n_classes(pool)

    def _check(self, pool: Pool) -> None:
        for side in self.sides:
            side._check(pool)

    def _settled(self, pool: Pool, labelled: Pool, labels: Array) -> Metric:
        first, second = (s._settled(pool, labelled, own) for s, own in self._with_labels(labels))
        assert isinstance(first, OfModel) and isinstance(second, OfModel)
        return replace(self, first=first, second=second)

    def _check_support(self, labelled: Pool, pool: Pool) -> None:
        for side in self.sides:
            side._check_support(labelled, pool)
        if pool.classes is None or self._uses_scores:
            return
        needed = min(self._disagree(pool).sum(), _FEWEST_DISAGREEMENTS)
        if (seen := self._disagree(labelled).sum()) < min(needed, labelled.size):
            raise NotEnoughLabelsError(
                f"{self.display_name} needs {needed} labels on items where the models disagree; "
                f"there are {seen}. Label more, or aim a comparison at this metric."
            )

    def _jumps(self, totals: Array, labelled: Pool, pool: Pool) -> Bounds:
        first = self.first._jumps(totals[0], labelled, pool)
        net = np.subtract(first, self.second._jumps(totals[1], labelled, pool))
        return min(*net, 0.0), max(*net, 0.0)

    def _matters(self, pool: Pool) -> Array | None:
        if self._uses_scores:
            return None
        if self._traits.is_mean or (self._is_of_two_models and not self._disagree(pool).any()):
            return self._disagree(pool)
        first, second = (side._matters(pool) for side in self.sides)
        return None if first is None or second is None else first | second

    def _blocks(self, pool: Pool) -> Array | None:
        return self._disagree(pool)

    @property
    def _uses_scores(self) -> bool:
        """A metric from outside may, for all that we know."""
        metric = self.first.metric
        is_ours = type(metric).__module__.startswith("skstrat.") and not isinstance(
            metric, OwnTerms
        )
        return self._traits.keep != Keep() or not is_ours

    @property
    def _is_of_two_models(self) -> bool:
        return not isinstance(self.first, InGroup)

    def _disagree(self, pool: Pool) -> Array:
        first, second = (side._own(pool).predicted for side in self.sides)
        return np.asarray(first != second)


class MeanDifference(Difference):
    """The difference of two means over the same items is a mean itself."""

    totals = MeanMetric.totals
    value = MeanMetric.value
    influence = MeanMetric.influence

    def _joined(self, first: Array, second: Array) -> Array:
        return np.asarray(first - second)

    def _per_guess(self, items: Pool, labels: Array) -> Array:
        first, second = (side._per_guess(items, labels) for side in self.sides)
        return np.asarray(first - second)


def difference(metric: Metric, first: int = 0, second: int = 1) -> Metric:
    """One model's metric minus another's."""
    kind = MeanDifference if metric._traits.is_mean else Difference
    return kind(OfModel(metric, first), OfModel(metric, second))


def gap(metric: Metric, first: int, second: int) -> Metric:
    """The metric in one group minus that in another."""
    return Difference(InGroup(metric, 0, first), InGroup(metric, 0, second))


@dataclass(frozen=True)
class MeanOfValues(MeanMetric):
    """Stands in for a mean that takes no guesses, once its labels are turned into its values."""

    metric: Metric
    bounds: Bounds

    @cached_property
    def _traits(self) -> Traits:
        return replace(self.metric._traits, guesses="none", label_limits=self.bounds)

    @property
    def display_name(self) -> str:
        return self.metric.display_name

    def limits(self, items: Pool) -> Bounds:
        return self.bounds

    def _per_item(self, items: Pool, labels: Array) -> Array:
        return labels

    def _check(self, pool: Pool) -> None:
        self.metric._check(pool)

    def _matters(self, pool: Pool) -> Array | None:
        return self.metric._matters(pool)


def as_forecast(metric: Metric, pool: Pool) -> Metric:
    """A metric that takes no guessed labels has its values forecast instead."""
    if takes_guesses(metric, pool) or metric._traits.has_counts:
        return metric
    return MeanOfValues(metric, metric.limits(pool))
