"""The pool as a planner sees it."""

from collections.abc import Iterable
from functools import cached_property, reduce

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.strata import Strata
from skstrat._data.types import Array
from skstrat._design.design import Design
from skstrat._design.doubt import doubt_about, doubt_of_spread, hedged
from skstrat._design.forecasts import AnyForecast
from skstrat._design.partition import crossed, partition
from skstrat._forecast.counts import CountForecast
from skstrat._inference.evidence import as_labels
from skstrat._inference.totals import Piece
from skstrat.allocation._calibrated import Doubt
from skstrat.metrics._base import Metric
from skstrat.metrics._combined import Difference, as_forecast
from skstrat.metrics._hooks import any_labels, settled, takes_guesses, to_aim_at, traits_of


class Units:
    """Runs of items that the forecast and the aim cannot tell apart, or single items."""

    def __init__(self, design: Design) -> None:
        self.design = design

    @cached_property
    def strata(self) -> Strata:
        pool, metric = self.design.pool, self.design.targets[0]
        if self.is_by_item:
            return partition(np.arange(pool.size), self.design.drawable)
        splits = (
            []
            if self.design.catch_up is None
            else [self.design.start.frames[self.design.catch_up.frame]]
        )
        if pool.classes is not None and not traits_of(metric).takes_verdicts:
            splits.append(pool.predicted)
        if pool.group is not None:
            splits.append(pool.group)
        code = self.design.strata.assignment
        for split in splits:
            code = crossed(code, split)
        return partition(code, self.design.drawable) if splits else self.design.strata

    @cached_property
    def is_by_item(self) -> bool:
        varies = self.design.foresight.forecaster(self.design.targets[0]).varies_within_levels
        return varies or self.design.pool.weights is not None or len(self.design.pool.outputs) > 1

    @cached_property
    def examples(self) -> Pool:
        return self.design.pool.take(self.example_rows)

    @cached_property
    def example_rows(self) -> Array | slice:
        is_every_item = len(self.strata) == self.design.pool.size and self.is_by_item
        return slice(None) if is_every_item else self.strata.examples

    @property
    def _pair(self) -> list[Metric]:
        """The two sides of a difference of ratios. Each must be estimated well enough by itself."""
        target = self.design.targets[0]
        return (
            list(target.sides)
            if isinstance(target, Difference) and not traits_of(target).is_mean
            else []
        )

    @cached_property
    def _aims(self) -> list[tuple[list[Metric], list[Array | float]]]:
        each = (to_aim_at(target) for target in self._pair or self.design.targets)
        return [self._with_certain_totals(targets) for targets in zip(*each, strict=True)]

    def _with_certain_totals(
        self, targets: Iterable[Metric]
    ) -> tuple[list[Metric], list[Array | float]]:
        """The targets as forecasts see them, and their totals over the items never to be drawn."""
        pool, start = self.design.pool, self.design.start
        positions, truth = start.given_position, start.given_truth
        nobody = pool.take(positions[:0])
        metrics = [settled(as_forecast(t, pool), pool, nobody, positions[:0]) for t in targets]
        if self.design.drawable is None or not takes_guesses(self.design.targets[0], pool):
            return metrics, [0.0] * len(metrics)
        rows = np.flatnonzero(~self.design.drawable)
        labels = any_labels(metrics[0], pool).astype(float)
        named = (truth >= 0) | (pool.classes is None)
        labels[positions[named]] = truth[named]
        labels = as_labels(metrics[0], pool, labels[rows])
        certain = Piece.of(pool, rows, labels, np.ones(len(rows)))
        return metrics, [certain.totals(metric) for metric in metrics]

    def doubt(
        self, forecast: AnyForecast, among: Array | None = None, chance_of_best: Array | None = None
    ) -> Doubt:
        """One entry for each unit, or for each of those `among` them."""
        design, rows, items, sizes = (
            self.design,
            self.example_rows,
            self.examples,
            self.strata.sizes,
        )
        if among is not None:
            rows, items, sizes = self.strata.examples[among], items.take(among), sizes[among]
        if forecast is None:
            flat = items.weighted(np.ones(len(sizes)))
            return Doubt(sizes, flat, flat, 1.0)
        if isinstance(forecast, CountForecast):
            return doubt_of_spread(forecast.summary(rows) * design.pool.size, items, sizes)
        aims = self._aims
        if among is not None:
            aims = [(metrics, [0.0] * len(metrics)) for metrics, _ in aims]
        chances, name_classes = forecast(rows), design.foresight.name_classes(design.targets[0])
        metrics, _ = aims[0]
        if name_classes is not None and not traits_of(metrics[0]).takes_verdicts:
            chances = name_classes(chances, rows)
        possible = Piece(rows, items, chances)
        chance_of_best = np.full(2, 0.5) if self._pair else chance_of_best
        doubts = (
            doubt_about(metrics, possible, sizes, certain, bool(name_classes), chance_of_best)
            for metrics, certain in aims
        )
        return reduce(hedged, doubts)

    @cached_property
    def prior_doubt(self) -> Doubt:
        return self.doubt(self.design.foresight.prior(self.design.targets[0]))
