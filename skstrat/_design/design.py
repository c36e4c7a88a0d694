"""All that `fit` settles: the aim, the rule, and which items it may draw."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.sample import WHOLE_POOL, Sample
from skstrat._data.strata import Strata
from skstrat._data.types import Array
from skstrat._design.aim import Aim
from skstrat._design.forecasts import Foresight
from skstrat._design.partition import partition
from skstrat._forecast.lesson import Lesson
from skstrat.allocation._base import Allocation
from skstrat.allocation._calibrated import Calibrated
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import per_item, takes_guesses, traits_of


@dataclass(frozen=True)
class CatchUp:
    """The first draws go where inherited ones could not."""

    frame: int
    n_draws: int
    density: float


@dataclass(frozen=True, eq=False)
class Design:
    """It holds nothing that changes."""

    pool: Pool
    aim: Aim
    rule: Allocation | None  # None if it was the user's own, and was not passed to `load`
    interval: str
    start: Sample  # as it stood before the first draw of its own
    frame: int = WHOLE_POOL  # that of its own draws, in `start.frames`
    fixed_strata: Strata | None = None  # where a stratifier made them
    lesson: Lesson = field(default_factory=Lesson)
    catch_up: CatchUp | None = None
    shared_foresight: Foresight | None = None  # a review's designs differ only in their weights

    @cached_property
    def foresight(self) -> Foresight:
        return self.shared_foresight or Foresight(self.pool, self.aim.metric, self.lesson)

    @cached_property
    def targets(self) -> list[Metric]:
        return self.aim.targets(self.pool)

    @cached_property
    def drawable(self) -> Array | None:
        """The items in its strata; None for all.

        The default design keeps inherited draws in, as taken, so that the weights of its rounds do
        not depend on how those fell.
        """
        known = self.start.given_position
        if not isinstance(self.rule, Calibrated):
            known = np.r_[known, self.start.draws.position]
        if self.frame == WHOLE_POOL and not len(known):
            return None
        everything = np.ones(self.pool.size, bool)
        drawable = everything if self.frame == WHOLE_POOL else self.start.frames[self.frame] > 0
        drawable[known] = False
        return drawable

    @cached_property
    def n_drawable(self) -> int:
        """How many items it could ever hand out."""
        if self.drawable is None:
            return self.pool.size - len(self.start.draws)
        return int(self.drawable.sum() - self.drawable[self.start.draws.position].sum())

    def even_mass(self) -> Array:
        return np.ones(self.pool.size) if self.drawable is None else self.drawable * 1.0

    def draws_in_strata(self, sample: Sample) -> Array | slice:
        if self.drawable is None or not sample.n_inherited:
            return slice(None)
        return np.asarray(self.drawable[sample.draws.position])

    @cached_property
    def strata(self) -> Strata:
        if self.fixed_strata is not None:
            return self.fixed_strata
        return partition(self.foresight.levels.code, self.drawable)

    @property
    def is_chance(self) -> bool:
        """Whether the rules' losses are errors, not real values."""
        return self.pool.classes is not None and takes_guesses(self.targets[0], self.pool)

    def loss(self, items: Pool, truth: Array) -> Array:
        """What a stratum rule sees of each answer."""
        target = self.targets[0]
        if traits_of(target).has_counts:
            perfect, counts = (per_item(target, items, own) for own in (items.predicted, truth))
            return np.asarray(np.maximum(counts - perfect, 0).sum(axis=1))
        if not self.is_chance:
            is_mean = traits_of(target).is_mean
            return per_item(target, items, truth) if is_mean else (truth - items.predicted) ** 2
        wrong = (~items.is_right(truth)).astype(float)
        if self.aim.goal != "difference":
            return wrong
        # Where the models disagree: 0 if the first wins, 1 if the second does, else 1/2.
        second = items.of_model(1)
        return np.where(
            items.predicted == second.predicted, wrong, (wrong + second.is_right(truth)) / 2
        )
