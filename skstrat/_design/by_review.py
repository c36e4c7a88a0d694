"""A review's planner: the default design once more, on a pool that is the first sample.

This is two-phase sampling (Särndal, Swensson and Wretman, "Model Assisted Survey Sampling",
chapter 9). Each item of that pool stands for as many as its first draw did.
"""

from dataclasses import dataclass, replace
from typing import Protocol, cast

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.reach import Reach
from skstrat._data.sample import LABELLED, Sample
from skstrat._data.types import Array
from skstrat._design.by_cells import CellPlanner
from skstrat._design.design import Design
from skstrat._design.forecasts import AnyForecast, Forecasts, Foresight
from skstrat._design.planner import Progress
from skstrat._forecast.lesson import Lesson
from skstrat._inference.evidence import Evidence
from skstrat._inference.review import weighted_pool
from skstrat._inference.weights import counted_draws, weigh
from skstrat.allocation._calibrated import Calibrated
from skstrat.metrics._base import Metric

# The errors that a labeller shares with the model lie where no forecast points.
_RULE = Calibrated(uniform_share=0.6)


class ReviewProgress(Progress, Protocol):
    reach: Reach

    @property
    def first(self) -> Progress: ...


class ReviewPlanner:
    is_model_assisted = True

    def __init__(self, first: Design) -> None:
        self._first = first
        self._known: tuple[Array, Pool, Forecasts] | None = None

    def plan(self, progress: Progress, batch: int) -> None:
        review = cast(ReviewProgress, progress)
        reach, sample = review.reach.including(review.first.sample), review.sample
        forecasts, within = self._forecasts(review.pool, reach), reach.within(sample)
        weight = self._stands_for(review.first.sample, reach) * _share_of_next(reach, sample, batch)
        pool = weighted_pool(_items(review.pool, reach), weight)
        design = Design(
            pool, self._first.aim, _RULE, "fixed", Sample(), shared_foresight=forecasts.foresight
        )
        CellPlanner(design).plan(_Within(design, forecasts, within, review), batch)
        drawn = within.draws.take(slice(len(sample.draws), None))
        rounds = within.rounds[len(sample.rounds) :]
        sample.draws += replace(drawn, position=reach.position[drawn.position])
        sample.rounds = [*sample.rounds, *(replace(r, density=1 / len(reach)) for r in rounds)]
        review.reach = replace(reach, sizes=(*reach.sizes, *[len(reach)] * len(rounds)))

    def evidence(self, review: ReviewProgress, metric: Metric) -> Evidence:
        reach, pool = review.reach, _items(review.pool, review.reach)
        forecasts = self._forecasts(review.pool, reach)
        return forecasts.evidence(metric, pool, reach.within(review.sample), None, "fixed")

    def intended_mass(self) -> Array:
        return self._first.even_mass()

    def _forecasts(self, pool: Pool, reach: Reach) -> Forecasts:
        if self._known is None or self._known[0] is not reach.truth or self._known[1] is not pool:
            foresight = Foresight(
                _items(pool, reach), self._first.aim.metric, Lesson(), reach.truth
            )
            self._known = reach.truth, pool, Forecasts(foresight)
        return self._known[2]

    @staticmethod
    def _stands_for(first: Sample, reach: Reach) -> Array:
        first, weight = reach.as_seen(first, len(reach)), np.ones(len(reach))
        if len(labelled := np.flatnonzero(first.draws.status == LABELLED)):
            weights = weigh(first)
            each = (weights.own + weights.known)[labelled]
            weight[reach.places(first.draws.position[labelled])] = np.maximum(each, 1)
        return weight


def seen_by(review: ReviewProgress) -> Sample:
    """The first sample, as far as the review's answers speak for it."""
    return review.reach.as_seen(review.first.sample, n_met(review))


def n_met(review: ReviewProgress) -> int:
    """How many of the first labels the review's answers speak for."""
    sample, sizes = review.sample, review.reach.sizes
    n_counted = np.bincount(sample.handed_out.round, counted_draws(sample), len(sizes))
    # A few answers of a new round would be all that is known of the items that it added.
    is_in = [2 * n >= round_.n_cells for n, round_ in zip(n_counted, sample.rounds, strict=True)]
    return max(
        (size for size, counts in zip(sizes, is_in, strict=True) if counts), default=sizes[0]
    )


def _items(pool: Pool, reach: Reach) -> Pool:
    return replace(pool.take(reach.position), position=None, cluster=None)


def _share_of_next(reach: Reach, review: Sample, n_draws: int) -> Array:
    """The next round's share in each item's estimate. It is all of it for a new one."""
    earlier = np.zeros(len(reach))
    for round_, size in zip(review.rounds, reach.sizes, strict=True):
        earlier[:size] += round_.n_cells / size
    rate = max(n_draws, _RULE.min_round) / len(reach)
    share = rate / (rate + earlier)
    return np.asarray(share / share.min())


@dataclass
class _Within:
    """The review's progress, on the pool of the first sample."""

    design: Design
    forecasts: Forecasts
    sample: Sample
    review: Progress

    def __post_init__(self) -> None:
        self.pool, self.budget, self.rng = self.design.pool, self.review.budget, self.review.rng
        self.n_left = self.review.n_left

    def forecast(self) -> AnyForecast:
        return self.forecasts.latest(self.design.targets[0], self.pool, self.sample)

    def evidence(self, metric: Metric) -> Evidence:
        return self.forecasts.evidence(metric, self.pool, self.sample, None, "fixed")
