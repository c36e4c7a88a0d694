"""The planner of `aim="threshold"`: it hands out what the ladder's tests would read next."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.sample import SKIPPED, Draws, Round, Sample
from skstrat._data.types import Array
from skstrat._design.design import Design
from skstrat._design.ladder import USUAL_RISK, Rungs, log_wealth
from skstrat._design.planner import Progress
from skstrat._inference.evidence import as_labels
from skstrat._inference.weights import uniform_frame
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import per_item
from skstrat.metrics._threshold import AtThreshold, scores_along

_LARGEST_START = 0.5  # of the pool
_GIVEN_UP = np.log(0.1)  # at so little wealth the draws turn to a lower start


def known_values(metric: Metric, pool: Pool, sample: Sample, at_least: float) -> Array:
    """Of each item: 1 if keeping it is right, 0 if wrong, `at_least` if skipped, and else NaN."""
    positions, truth = sample.answers()
    items, values = pool.take(positions), np.full(pool.size, np.nan)
    if (positive := scores_along(metric, pool)[1]) is None:
        values[positions] = per_item(metric, items, as_labels(metric, items, truth))
    else:
        at_any = AtThreshold(metric, 0, positive, 0.0)
        values[positions] = as_labels(at_any, items, truth) == positive
    values[sample.answers(SKIPPED)[0]] = at_least
    return values


@dataclass(frozen=True)
class Test:
    """Of one set, as far as the labels go."""

    rung: int
    risk: float
    is_shown: bool
    log_wealth: float


class ThresholdPlanner:
    """Its draws follow the labels, so they have no credit in an estimate."""

    is_model_assisted = False

    def __init__(self, design: Design) -> None:
        assert design.aim.at_least is not None
        self.design, self._at_least = design, design.aim.at_least
        self._scores, self._positive = scores_along(design.aim.metric, design.pool)
        self._last_order: tuple[object, Array, Array] | None = None

    def plan(self, progress: Progress, batch: int) -> None:
        sample, start = progress.sample, self.design.start
        positions = self._next(progress, batch - sample.n_planned)
        n, n_own = len(positions), len(sample.draws) - sample.n_inherited
        cells = n_own + np.arange(n)
        sample.draws += Draws.planned(positions, len(start.rounds), cells, np.ones(n), np.zeros(n))
        sample.rounds = [*start.rounds, Round(n_own + n, self.design.frame)]

    def intended_mass(self) -> Array:
        return self.design.even_mass()

    def scores_shown(self, progress: Progress, at_least: float, risk: float) -> Array:
        shown = [test.rung for test in self._tests(progress, at_least, risk) if test.is_shown]
        return self._rungs.scores[shown]

    def _tests(self, progress: Progress, at_least: float, risk: float) -> Iterator[Test]:
        """An item without an answer counts as wrong, so passing over a hard one gains nothing."""
        values, passed_on = self._values(progress, at_least), 0.0
        for rung, share in enumerate(self._rungs.risk_shares):
            if not (own := passed_on + risk * share):
                continue
            items = self._reading(progress, rung, 0)
            wealth = self._log_wealth(rung, items, np.nan_to_num(values[items]), at_least)
            n_answered = np.argmax(np.r_[np.isnan(values[items]), True])
            test = Test(rung, own, wealth.max() >= -np.log(own), wealth[n_answered])
            passed_on = own * test.is_shown
            yield test

    def _next(self, progress: Progress, n: int) -> Array:
        """What would be read if the labels to come had half the errors that the promise allows.

        Counting on none would leave a large batch too thin in every set to survive an error.
        """
        sample, at_least = progress.sample, self._at_least
        values = np.nan_to_num(self._values(progress, at_least), nan=(1 + at_least) / 2)
        is_free = np.ones(len(values), bool)
        is_free[sample.given_position] = is_free[sample.draws.position] = False
        test, chosen = self._test_to_go_on_with(progress), np.empty(0, np.int64)
        risk, last = test.risk, len(self._rungs.sizes) - 1
        for rung in range(test.rung, last + 1):
            items = self._reading(progress, rung, n)
            is_enough = self._log_wealth(rung, items, values[items], at_least) >= -np.log(risk)
            if rung < last and is_enough.any():
                items = items[: is_enough.argmax()]
            chosen = np.r_[chosen, items[is_free[items]]][:n]
            is_free[chosen] = False
            if len(chosen) == n or rung == last:
                break
            risk += USUAL_RISK * self._rungs.risk_shares[rung + 1]
        return chosen

    def _test_to_go_on_with(self, progress: Progress) -> Test:
        """Above all that is shown, the highest that has not been given up, or else the lowest."""
        tests = list(self._tests(progress, self._at_least, USUAL_RISK))
        n_done = max((i + 1 for i, test in enumerate(tests) if test.is_shown), default=0)
        lowest, *others = tests[n_done:] or tests[-1:]
        return [lowest, *(test for test in others if test.log_wealth > _GIVEN_UP)][-1]

    def _values(self, progress: Progress, at_least: float) -> Array:
        return known_values(self.design.aim.metric, progress.pool, progress.sample, at_least)

    def _log_wealth(self, rung: int, items: Array, values: Array, at_least: float) -> Array:
        # A reserve is itself a sample, so reading it uses up nothing of the pool.
        size = self._rungs.sizes[rung] if self.design.pool.weight is None else np.inf
        return log_wealth(values, self._weights[items], size, at_least)

    def _reading(self, progress: Progress, rung: int, n_new: int) -> Array:
        """The set's first items, enough to hold `n_new` that nobody has been asked about."""
        sample, (order, scores) = progress.sample, self._order(progress.rng)
        n = len(sample.given_position) + len(sample.draws) + n_new
        return np.asarray(order[np.flatnonzero(scores >= self._rungs.scores[rung])[:n]])

    def _order(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """The items that have a weight, and their scores.

        No draw advances the generator, so its saved state gives the same order again.
        """
        state = rng.bit_generator.state
        if self._last_order is None or self._last_order[0] != state:
            held = np.flatnonzero(self._weights)
            own = rng.bit_generator.jumped(2)  # type: ignore[attr-defined]
            uniform = (own.random_raw(len(held)) + 0.5) / 2**64
            # Exponential clocks ring in proportion to weight (Efraimidis and Spirakis).
            order = held[np.argsort(-np.log(uniform) / self._weights[held], kind="stable")]
            head = self._uniform_start()
            order = np.r_[head, order[~np.isin(order, head)]]
            self._last_order = state, order, self._scores[order]
        return self._last_order[1:]

    def _uniform_start(self) -> Array:
        """A simple random sample at hand is as good as the beginning of a random order."""
        pool, start = self.design.pool, self.design.start
        is_simple = pool.weights is None and uniform_frame(start, pool.size).all()
        return start.draws.position[: None if is_simple else 0]

    @cached_property
    def _weights(self) -> Array:
        return self.design.pool.weighted(np.ones(self.design.pool.size))

    @cached_property
    def _rungs(self) -> Rungs:
        pool, held, largest = self.design.pool, self._weights > 0, _LARGEST_START
        if self._positive is not None:  # A rare class leaves no large set precise.
            flagged = np.average(pool.predicted == self._positive, weights=self._weights)
            largest = min(flagged or largest, largest)
        return Rungs.of(self._scores[held], self._weights[held], self._at_least, largest)


def without_own_draws(sample: Sample) -> tuple[Sample, Sample]:
    """The sample as it started, with today's answers; and the labels that came by the ladder."""
    own = replace(sample, given_position=sample.given_position[:0], draws=sample.handed_out)
    own = replace(own, draws=own.draws.take(slice(sample.n_inherited, None)))
    positions, truth = own.answers()
    order, draws = np.argsort(positions), sample.draws.take(slice(sample.n_inherited))
    rounds = sample.rounds[: draws.round.max(initial=-1) + 1]
    start = replace(sample, draws=draws, rounds=rounds, n_handed_out=len(draws))
    return start, Sample(positions[order], truth[order])
