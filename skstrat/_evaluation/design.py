"""Connect an allocation rule to the strata, and plan draws with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.record import Draws, Record, Round
from skstrat._data.strata import Stakes, Strata
from skstrat._data.types import Array
from skstrat._sampling import balanced_order, cut_cells, pick_slots
from skstrat.allocation import Calibrated
from skstrat.allocation._base import Allocation, Observed, StratumRule
from skstrat.allocation._calibrated import FIRST_ROUND_CREDIT
from skstrat.allocation._chance_model import ChanceModel
from skstrat.allocation._forecast import Forecaster
from skstrat.allocation._precision import PrecisionCurve
from skstrat.allocation._value_model import ValueModel
from skstrat.metrics._base import Bounds, Metric

_STAKE_FOR_OTHER_METRICS = 0.25
# Small first losses also show a small variance. Starving their stratum would flatter the model.
_CAUTION_WITH_REAL_VALUES = 30.0


def joint_stakes(metrics: Sequence[Metric], pool: Pool) -> Stakes:
    """The first metric's, but no item is out of reach if another metric needs it."""
    stakes = metrics[0]._stakes(pool)
    matters = stakes.matters()
    if matters is None:
        return stakes
    others = (metric._stakes(pool).matters() for metric in metrics[1:])
    if not any(other is None or np.any(other & ~matters) for other in others):
        return stakes
    # However many the other items are, they get at most about a third of the labels.
    share = pool.weights[matters].sum() / pool.weights[~matters].sum() / 2 or 1.0
    floor = min(_STAKE_FOR_OTHER_METRICS, share) * stakes.stake.max()
    return replace(stakes, stake=np.where(stakes.stake > 0, stakes.stake, floor))


@dataclass(frozen=True)
class Design:
    """A rule on its strata. It holds nothing that changes."""

    rule: Allocation
    strata: Strata
    signal_bounds: Bounds | None  # None where the signal is an error or not
    interval: str

    @classmethod
    def of(
        cls, rule: Allocation, strata: Strata, aim: Metric, pool: Pool, interval: str
    ) -> "Design":
        return cls(rule, strata, None if aim._has_baseline(pool) else aim._bounds(pool), interval)

    @property
    def is_chance(self) -> bool:
        return self.signal_bounds is None

    @cached_property
    def forecaster(self) -> Forecaster:
        profile = self.strata.profile
        if self.signal_bounds is None:
            return ChanceModel(profile)
        return ValueModel(profile, self.signal_bounds)

    @cached_property
    def _precision(self) -> PrecisionCurve:
        assert isinstance(self.rule, Calibrated)
        nothing = self.observed(np.empty(0, np.int64), np.empty(0), None)
        mass = self.rule._mass(nothing, self.forecaster.forecast(nothing), self.interval)
        return PrecisionCurve(self.strata.profile.sizes, mass)

    def observed(self, stratum: Array, signal: Array, budget: int | None) -> Observed:
        caution = 1.0 if self.is_chance else _CAUTION_WITH_REAL_VALUES
        return Observed(self.strata.profile, stratum, signal, self.is_chance, budget, caution)

    def mean_signal(self, observed: Observed) -> Array:
        if isinstance(self.rule, Calibrated):
            return self.forecaster.forecast(observed).mean
        return observed.smoothed_mean()

    def plan(
        self,
        record: Record,
        observed: Observed,
        n: int,
        batch: int,
        left: int,
        rng: np.random.Generator,
    ) -> None:
        """Add at least `n` and at most `left` draws to the record."""
        if isinstance(self.rule, StratumRule):
            stratum = self.rule._choose(observed, n)
            record.draws += self._pick(record, stratum, rng)
            return
        assert isinstance(self.rule, Calibrated)
        size = self.rule._round_size(batch, len(record.draws), left, self.interval)
        size = min(max(size, n), left)
        plan = self.rule._plan(observed, self.forecaster.forecast(observed), self.interval)
        remaining = self.strata.profile.sizes - observed.drawn
        cells = cut_cells(remaining[plan.order], plan.mass[plan.order], size)
        along, probability = cells.draw(rng.random(size))
        cell = balanced_order(size, rng)
        stratum = plan.order[along[cell]]
        credit = self._precision.credits(len(record.draws), size)
        draws = self._pick(
            record,
            stratum,
            rng,
            cell=cell,
            probability=probability[cell],
            expected=plan.expected[stratum],
            credit=credit if record.rounds else FIRST_ROUND_CREDIT * credit,
        )
        round_ = Round(size, float(remaining @ plan.expected), cells.least_probability())
        record.draws, record.rounds = record.draws + draws, [*record.rounds, round_]

    def _pick(
        self, record: Record, stratum: Array, rng: np.random.Generator, **design: Array
    ) -> Draws:
        wanted = np.bincount(np.r_[record.draws.stratum, stratum], minlength=len(self.strata))
        if np.any(wanted > self.strata.held):
            raise ValueError(
                "These draws need more items than fit kept in reserve from the Dask pool. The "
                "labels so far still give an estimate. For more, fit anew with a larger budget."
            )
        slot = pick_slots(stratum, self.strata.starts, record.draws.slot, rng)
        return Draws.planned(self.strata.members[slot], slot, stratum, **design)
