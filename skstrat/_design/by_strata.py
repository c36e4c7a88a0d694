"""The planner of the papers' rules: each draw goes to the stratum that the rule names."""

from functools import cached_property

import numpy as np

from skstrat._data.sample import LABELLED, Draws, Round
from skstrat._data.types import Array
from skstrat._design.design import Design
from skstrat._design.drawing import Picker
from skstrat._design.planner import Progress
from skstrat._design.units import Units
from skstrat._forecast.scale import confidence_logit
from skstrat.allocation._base import Observed, StratumRule
from skstrat.metrics._hooks import traits_of

# Small first losses also show a small variance. Starving their stratum would flatter the model.
_CAUTION_WITH_REAL_VALUES = 30.0


class StrataPlanner:
    """All its draws are one round, a simple random sample of each stratum."""

    is_model_assisted = False

    def __init__(self, design: Design) -> None:
        self.design = design

    def plan(self, progress: Progress, batch: int) -> None:
        design, sample = self.design, progress.sample
        if not isinstance(design.rule, StratumRule):
            raise ValueError(
                "This evaluation's allocation is a rule of your own, which cannot be stored. To "
                "draw more, pass it again in Python: load(path, allocation=...)."
            )
        draws, n = sample.draws.take(design.draws_in_strata(sample)), batch - sample.n_planned
        stratum = design.rule.choose(self._observed(draws, progress), n)
        positions = self._picker.pick(stratum, draws.position, progress.rng)
        sample.rounds = [*design.start.rounds, Round(0, design.frame)]
        probability = 1 / design.strata.sizes[stratum]
        sample.draws += Draws.planned(
            positions, len(sample.rounds) - 1, stratum, probability, np.ones(n)
        )

    def intended_mass(self) -> Array:
        return self.design.even_mass()

    @cached_property
    def _picker(self) -> Picker:
        return Picker(self.design.strata)

    def _observed(self, draws: Draws, progress: Progress) -> Observed:
        design, (cost, logit) = self.design, self._cost_and_logit
        labelled, loss = draws.status == LABELLED, np.full(len(draws), np.nan)
        answered = progress.pool.take(draws.position[labelled])
        loss[labelled] = design.loss(answered, draws.truth[labelled])
        return Observed(
            sizes=design.strata.sizes,
            cost=cost,
            logit=logit,
            stratum=design.strata.assignment[draws.position].astype(np.int64),
            loss=loss,
            is_chance=design.is_chance,
            budget=progress.budget,
            rng=progress.rng,
            caution=1.0 if design.is_chance else _CAUTION_WITH_REAL_VALUES,
        )

    @cached_property
    def _cost_and_logit(self) -> tuple[Array, Array]:
        design, pool, strata = self.design, self.design.pool, self.design.strata
        logit = strata.sums(confidence_logit(pool.output, pool.size)) / strata.sizes
        traits = traits_of(design.targets[0])
        is_even = not design.is_chance or (traits.is_mean and traits.takes_verdicts)
        if not len(strata) or is_even:
            squares = strata.sums(pool.weighted(np.ones(pool.size)) ** 2)
        else:
            units = Units(design)
            doubt, stratum = units.prior_doubt, strata.assignment[units.strata.examples]
            squares = np.bincount(stratum, doubt.sizes * doubt.cost**2, len(strata))
        cost = np.sqrt(squares / strata.sizes)
        # Items that only another listed metric needs cost the aim nothing, but must be drawn.
        return np.where(cost > 0, cost / (cost.max(initial=0) or 1), 0.25), logit
