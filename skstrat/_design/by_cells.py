"""The default design's planner: rounds of one draw from each of many cells."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from skstrat._data.sample import LABELLED, Draws, Round, Sample, even_credits
from skstrat._data.types import Array
from skstrat._design.aim import union
from skstrat._design.chance_of_best import chance_of_best
from skstrat._design.design import Design
from skstrat._design.drawing import Cells, Picker, balanced_order, cut_cells
from skstrat._design.even_groups import mass_for_groups
from skstrat._design.forecasts import AnyForecast
from skstrat._design.planner import Progress
from skstrat._design.units import Units
from skstrat.allocation._calibrated import (
    Calibrated,
    hedged_mass,
    round_size,
    short_rounds,
)
from skstrat.metrics._hooks import items_that_matter

# Items that cannot move the aim are still drawn if another listed metric needs them.
_SHARE_FOR_OTHER_METRICS = 0.25
_LABELS_FOR_A_GROUP = 30  # a group with fewer has a wide interval whatever the design
_LABELS_ON_TRUST = 50  # a large first batch hedges like a small one, since nothing is learnt yet
_TYPICAL_BUDGET = 300
_LABELS_THAT_TEST = 20  # with fewer, a forecast may be far off and not have shown it


class CellPlanner:
    is_model_assisted = True

    def __init__(self, design: Design) -> None:
        assert isinstance(design.rule, Calibrated)
        self.design, self.rule, self.units = design, design.rule, Units(design)

    def plan(self, progress: Progress, batch: int) -> None:
        """Add the rounds that one forecast steers."""
        design, sample, forecast = self.design, progress.sample, progress.forecast()
        left = progress.n_left - sample.n_planned
        size = round_size(self.rule, batch, len(sample.draws), left, design.interval)
        size = min(max(size, batch - sample.n_planned), left)
        round_ = Round(0, design.frame, len(sample.handed_out_at_step))
        remaining, catch_up = self._remaining(sample, design.frame), design.catch_up
        if catch_up is not None and len(sample.draws) - sample.n_inherited < catch_up.n_draws:
            behind = self._remaining(sample, catch_up.frame)
            if behind.any():
                remaining, size = behind, min(size, int(behind.sum()))
                round_ = replace(round_, frame=catch_up.frame, density=catch_up.density)
        mass, order = self._aimed_mass(progress, forecast, remaining, size), self._order(forecast)
        for n_cells in short_rounds(self.rule, size, len(sample.draws), int(remaining.sum())):
            self._add_round(progress, replace(round_, n_cells=n_cells), mass, order)

    def _taken(self, sample: Sample) -> Array:
        return np.asarray(sample.draws.position[self.design.draws_in_strata(sample)])

    def _remaining(self, sample: Sample, frame: int) -> Array:
        """Each unit's items within the frame that no draw has taken."""
        units, taken = self.units.strata, self._taken(sample)
        remaining = units.sizes - np.bincount(units.assignment[taken], minlength=len(units))
        inside = 1 if frame == self.design.frame else sample.frames[frame][units.examples]
        return np.asarray(remaining * inside)

    def _aimed_mass(
        self, progress: Progress, forecast: AnyForecast, remaining: Array, size: int
    ) -> Array:
        design, sample = self.design, progress.sample
        n_labels = int(np.count_nonzero(sample.draws.status == LABELLED))
        is_tested = n_labels + design.lesson.worth >= _LABELS_THAT_TEST
        n_to_come = min(progress.n_left - sample.n_planned, max(size, _TYPICAL_BUDGET))
        untested = 0.0 if is_tested else size / n_to_come
        n_labels += min(size, max(n_labels, _LABELS_ON_TRUST))
        if design.aim.goal == "groups":
            has_budget = progress.budget is not None and progress.budget < design.n_drawable
            to_come = progress.n_left - sample.n_planned if has_budget else size
            total = len(self._taken(sample)) + to_come
            return mass_for_groups(self.units, forecast, remaining, total, n_labels)
        best = None
        if design.aim.goal == "best":
            is_gain = design.aim.metric.greater_is_better
            best = chance_of_best(design.targets, progress.evidence, is_gain)
        return self.mass(forecast, n_labels, best, untested)

    def _add_round(self, progress: Progress, round_: Round, mass: Array, order: Array) -> None:
        sample, rng, size = progress.sample, progress.rng, round_.n_cells
        cells = self.cut(order, self._remaining(sample, round_.frame), mass, size)
        along, probability = cells.draw(rng.random(size))
        cell = balanced_order(size, rng)
        positions = self._picker.pick(order[along[cell]], self._taken(sample), rng)

        n_own = len(sample.draws) - sample.n_inherited
        credit = even_credits(int(self.units.strata.sizes.sum()), n_own, size)
        stands_for = self.units.examples.weight
        largest = cells.largest_weight(None if stands_for is None else stands_for[order])
        sample.draws += Draws.planned(
            positions, len(sample.rounds), cell, probability[cell], credit
        )
        sample.rounds = [*sample.rounds, replace(round_, largest_weight=largest)]

    @cached_property
    def _picker(self) -> Picker:
        return Picker(self.units.strata)

    def cut(self, order: Array, remaining: Array, mass: Array, n_cells: int) -> Cells:
        return cut_cells(remaining[order], mass[order], n_cells)

    def mass(
        self,
        forecast: AnyForecast,
        n_labels: float,
        best: Array | None = None,
        untested: float = 0.0,
    ) -> Array:
        """Of one item of each unit."""
        design = self.design
        is_prior = best is None and forecast is design.foresight.prior(design.targets[0])
        doubt = self.units.prior_doubt if is_prior else self.units.doubt(forecast, None, best)
        n_labels += design.lesson.worth
        mass = hedged_mass(self.rule, doubt, self._in_a_group(n_labels), design.interval, untested)
        if (is_idle := self._is_idle) is not None:
            share = min(_SHARE_FOR_OTHER_METRICS, doubt.sizes[is_idle].sum() / doubt.sizes.sum())
            mass = np.where(is_idle, share / doubt.sizes[is_idle].sum(), (1 - share) * mass)
        return np.asarray(np.maximum(mass, 1e-6 * mass.max()))

    def _in_a_group(self, n_labels: float) -> float:
        """Each group needs an interval from its own few labels, and so a higher uniform share."""
        if (group := self.units.examples.group) is None:
            return n_labels
        sizes = np.bincount(group, self.units.strata.sizes)
        fewest = n_labels * sizes[sizes > 0].min() / sizes.sum()
        return float(min(max(fewest, _LABELS_FOR_A_GROUP), n_labels))

    @cached_property
    def _is_idle(self) -> Array | None:
        design = self.design
        matters = union([items_that_matter(target, design.pool) for target in design.targets])
        is_idle = None if matters is None else ~matters[self.units.example_rows]
        return is_idle if is_idle is not None and is_idle.any() else None

    def intended_mass(self) -> Array:
        # A saved evaluation that is only reused comes without its metric's function.
        has_function = getattr(self.design.aim.metric, "function", True) is not None
        if not (has_function and len(self.units.strata)):
            return self.design.even_mass()
        return np.asarray(np.r_[self._intended_mass_of_units(), 0][self.units.strata.assignment])

    def _intended_mass_of_units(self) -> Array:
        design, n = self.design, _TYPICAL_BUDGET
        prior = design.foresight.prior(design.targets[0])
        if design.aim.goal == "groups":
            return mass_for_groups(self.units, prior, self.units.strata.sizes, n, n)
        if design.aim.goal == "best":
            return self.mass(prior, n, np.full(len(design.targets), 1 / len(design.targets)))
        return self.mass(prior, n)

    def _order(self, forecast: AnyForecast) -> Array:
        """Like units stand side by side, so that one draw a cell stratifies the sample."""
        design, rows = self.design, self.units.example_rows
        levels, group = design.foresight.levels, self.units.examples.group
        features = design.foresight.forecaster(design.targets[0]).features
        if not self.units.is_by_item:
            order = np.arange(len(self.units.strata))
        elif forecast is None:
            order = np.argsort(features.summary(rows))
        else:
            order = np.argsort(forecast.summary(rows))
        blocks = levels.block[levels.code[rows]] if levels.block.any() else None
        is_prior = forecast is not None and forecast is design.foresight.prior(design.targets[0])
        bands = features.proxy_bands(rows) if is_prior else None
        for split in (bands, blocks, group):
            if split is not None:
                order = order[np.argsort(split[order].astype(np.int16), kind="stable")]
        return order
