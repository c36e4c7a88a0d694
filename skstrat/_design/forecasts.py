"""An evaluation's forecasts: one a round, each from the answers of the rounds before."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from skstrat._data.book import Book
from skstrat._data.forecast import Chances
from skstrat._data.pool import Pool
from skstrat._data.sample import LABELLED, Sample
from skstrat._data.types import Array, Rows
from skstrat._design.opinions import opinions_on
from skstrat._forecast.classes import ClassForecast, ClassForecaster
from skstrat._forecast.counts import CountForecast, CountForecaster
from skstrat._forecast.features import Features
from skstrat._forecast.lesson import Lesson
from skstrat._forecast.other_class import OtherClasses
from skstrat._forecast.overturned import ReviewForecast, ReviewForecaster
from skstrat._forecast.scale import Levels, confidence_levels, confidence_logit, confidence_ranks
from skstrat._forecast.values import ValueForecast, ValueForecaster
from skstrat._inference.evidence import Evidence
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import any_labels, blocks_of, per_item, takes_guesses, traits_of

AnyForecast = ClassForecast | ValueForecast | CountForecast | ReviewForecast | None
AnyForecaster = ClassForecaster | ValueForecaster | CountForecaster | ReviewForecaster
_MOST_ANSWERS = 20_000  # more would teach a forecast nothing, and only slow it down


class Foresight:
    """What is known before any label. It holds nothing that changes."""

    def __init__(
        self, pool: Pool, aim: Metric, lesson: Lesson, first_labels: Array | None = None
    ) -> None:
        """`first_labels` are for a review, which forecasts from them above all."""
        self._first_labels = first_labels
        self.pool, self._aim, self.lesson = pool, aim, lesson
        self._forecasters: dict[str, tuple[AnyForecaster, AnyForecast]] = {}

    @cached_property
    def levels(self) -> Levels:
        pool = self.pool
        levels = confidence_levels(confidence_logit(pool.output, pool.size), pool.weight)
        blocks = blocks_of(self._aim, pool.of_model(0))
        if blocks is None and not traits_of(self._aim).takes_verdicts and pool.classes is not None:
            blocks = pool.predicted == 1 if pool.classes.is_binary else None
        return levels if blocks is None else levels.split(blocks, pool.weight)

    @cached_property
    def _other_classes(self) -> OtherClasses:
        return OtherClasses(self.pool)

    def name_classes(self, metric: Metric) -> Callable[[Chances, Rows | None], Chances] | None:
        if self.pool.classes is None or not takes_guesses(metric, self.pool):
            return None
        return lambda chances, rows: self._other_classes(chances, rows)

    def forecaster(self, metric: Metric) -> AnyForecaster:
        return self._made(metric)[0]

    def prior(self, metric: Metric) -> AnyForecast:
        return self._made(metric)[1]

    def kind(self, metric: Metric) -> str:
        """Metrics of one kind share their forecasts."""
        return "labels" if takes_guesses(metric, self.pool) else repr(metric)

    def _made(self, metric: Metric) -> tuple[AnyForecaster, AnyForecast]:
        if (kind := self.kind(metric)) not in self._forecasters:
            forecaster = self._new(metric)
            if self._first_labels is not None:
                forecaster = self._for_review(metric, forecaster, self._first_labels)
            prior = forecaster.fit(np.empty(0, np.int64), np.empty(0))
            self._forecasters[kind] = forecaster, prior
        return self._forecasters[kind]

    def _new(self, metric: Metric) -> AnyForecaster:
        pool = self.pool
        if not takes_guesses(metric, pool) and isinstance(pool.classes, Book):
            features = Features(self.levels, self._proxy(with_all=True))
            opinions = opinions_on(pool, metric, self._first_labels)
            return CountForecaster(opinions, features, self.lesson)
        if not takes_guesses(metric, pool):
            proxy = self._proxy(with_all=True)
            return ValueForecaster([], self.levels, proxy, self.lesson, metric.limits(pool))
        if pool.classes is not None:
            proxy = self._proxy(with_all=pool.output.predicted is None)
            return ClassForecaster(pool, self.levels, proxy, self.lesson)
        models = (*pool.outputs, *pool.others)
        predictions = [model.predicted for model in models if model.predicted is not None]
        limits = getattr(self._aim, "bounds", None) if takes_guesses(self._aim, pool) else None
        proxy = self._proxy(with_all=False)
        return ValueForecaster(predictions, self.levels, proxy, self.lesson, limits)

    def _for_review(self, metric: Metric, plain: AnyForecaster, first: Array) -> AnyForecaster:
        if isinstance(plain, ClassForecaster):
            return ReviewForecaster(plain, first)
        if not isinstance(plain, ValueForecaster):
            return plain  # The first labels are among its opinions.
        first = first if takes_guesses(metric, self.pool) else per_item(metric, self.pool, first)
        # As two votes of three the first label is the base. Far from the third, it is in doubt.
        rival = np.full(len(first), np.median(first)) if plain.base is None else plain.base
        return ValueForecaster(
            [first, first, rival], self.levels, self.pool.proxy, self.lesson, plain.limits
        )

    def _proxy(self, *, with_all: bool) -> Array | None:
        """Further models whose predictions are of no use still have their confidence."""
        pool = self.pool
        columns = [
            confidence_ranks(model, pool.size)
            for model in (*pool.outputs[1:], *pool.others)
            if model.confidence is not None and (with_all or model.predicted is None)
        ]
        if not columns:
            return pool.proxy
        return np.column_stack(columns if pool.proxy is None else [pool.proxy, *columns])


class Forecasts:
    """Remembers what it has fitted, so that an estimate does not fit the rounds again."""

    def __init__(self, foresight: Foresight) -> None:
        self.foresight = foresight
        self._fitted: dict[tuple[str, int], tuple[bytes, AnyForecast]] = {}
        self._totals: dict[Any, Any] = {}

    def before(
        self, metric: Metric, sample: Sample, round_: int, *, in_time: bool = False
    ) -> AnyForecast:
        """From the answers of earlier rounds; past the last, from all."""
        rows = _known_before(sample, round_, in_time)[:_MOST_ANSWERS]
        if not len(rows):
            return self.foresight.prior(metric)
        positions, truth = sample.draws.position[rows], sample.draws.truth[rows]
        slot, key = (self.foresight.kind(metric), round_), positions.tobytes() + truth.tobytes()
        if self._fitted.get(slot, (None,))[0] != key:
            self._fitted[slot] = key, self.foresight.forecaster(metric).fit(positions, truth)
        return self._fitted[slot][1]

    def latest(self, metric: Metric, pool: Pool, sample: Sample) -> AnyForecast:
        """From all labels so far."""
        return self.before(metric, in_values(metric, pool, sample), len(sample.rounds))

    def evidence(
        self, metric: Metric, pool: Pool, sample: Sample, n_controlled: int | None, interval: str
    ) -> Evidence:
        """The first `n_controlled` rounds subtract a forecast; None for all."""
        sample, foresight, rounds = (
            in_values(metric, pool, sample),
            self.foresight,
            range(len(sample.rounds)),
        )

        def replay() -> list[Any]:
            # A bet that has been placed must not change when an earlier draw is answered late.
            before = partial(self.before, metric, sample, in_time=interval == "anytime")
            controlled = [before(r) for r in rounds[:n_controlled]]
            if sample.stratum_names:  # Its owners know it by the plain stratified estimate.
                controlled[0] = None
            return controlled + [None] * (len(rounds) - len(controlled))

        return Evidence(
            pool,
            sample,
            forecaster=partial(foresight.forecaster, metric),
            replay=replay,
            hindsight=partial(self.before, metric, sample, len(rounds)),
            name_classes=foresight.name_classes(metric),
            cache=self._totals,
        )


def _known_before(sample: Sample, round_: int, in_time: bool) -> Array:
    """The rows of the labelled draws of earlier rounds.

    `in_time` leaves out those whose answer came only after the round was planned.
    """
    draws = sample.draws
    known = (draws.status == LABELLED) & (draws.credit > 0) & (draws.round < round_)
    if in_time and round_ < len(sample.rounds):
        known &= draws.step < sample.rounds[round_].step
    return np.flatnonzero(known)


def in_values(metric: Metric, pool: Pool, sample: Sample) -> Sample:
    """With each label turned into its value or its counts, if the metric takes no guesses."""
    if takes_guesses(metric, pool):
        return sample
    draws, labelled = sample.draws, sample.draws.status == LABELLED
    shape = any_labels(metric, pool.take(slice(1))).shape[1:]

    def values_of(rows: Array, truth: Array) -> Array:
        return per_item(metric, pool.take(rows), truth).reshape(len(rows), *shape)

    values = np.zeros((len(draws), *shape))
    values[labelled] = values_of(draws.position[labelled], draws.truth[labelled])
    given = values_of(sample.given_position, sample.given_truth)
    return replace(sample, given_truth=given, draws=replace(draws, truth=values))
