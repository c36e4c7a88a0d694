"""Everything that an estimate rests on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from skstrat._data.pool import OTHER_CLASS, Pool
from skstrat._data.record import LABELLED, PENDING, Record
from skstrat._data.strata import Strata
from skstrat._data.types import Array
from skstrat._estimation.sample import Sample, weigh
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric

_CHUNK = 2**18


@dataclass
class Evidence:
    pool: Pool
    strata: Strata
    record: Record
    aim: Metric  # whose signal the record's expectations are about
    fit_signal: Callable[[], Array]  # each stratum's mean signal, by all answers so far
    baselines: dict[Metric, Array] = field(default_factory=dict)  # a cache that outlives this

    @cached_property
    def signal(self) -> Array:
        return self.fit_signal()

    @cached_property
    def sample(self) -> Sample:
        if not np.any(self.record.draws.status == LABELLED):
            raise NotEnoughLabelsError(
                "No drawn item has a label yet. Call query, then update, before asking for an "
                "estimate. Labels given to fit speak only for their own items."
            )
        return weigh(self.record, self.strata)

    @cached_property
    def answered(self) -> Array:
        """Positions with a label, a verdict or a skip."""
        draws = self.record.draws
        return np.concatenate([self.record.given_position, draws.position[draws.status != PENDING]])

    def not_given(self, domain: Array | None) -> Pool:
        """The items, or those of the domain, that had no answer at fit."""
        given = self.record.given_position
        if domain is not None:
            return self.pool.take(domain[~np.isin(domain, given)])
        if not len(given):
            return self.pool
        return self.pool.take(np.delete(np.arange(self.pool.size), given))

    def slope(self, metric: Metric) -> float:
        """Of the metric's departures on the recorded signal; 0 where that is of no use."""
        same = metric._signal_name(self.pool) == self.aim._signal_name(self.pool)
        return (metric._slope(self.pool) or 0.0) if same else 0.0

    def baseline(self, metric: Metric, domain: Array | None) -> Array:
        """The metric's totals over these positions, if no item departed from its baseline."""
        if domain is None and metric in self.baselines:
            return self.baselines[metric]
        pool = self.pool if domain is None else self.pool.take(domain)
        parts = (pool.take(slice(start, start + _CHUNK)) for start in range(0, pool.size, _CHUNK))
        totals: Array = np.sum([metric._totals(part, None, part.weights) for part in parts], axis=0)
        if domain is None:
            self.baselines[metric] = totals
        return totals

    def unanswered(self, metric: Metric, domain: Array | None) -> float:
        """How many items that can move the metric have no answer. All must be drawable."""
        pool, matters = self.pool, metric._stakes(self.pool).matters()
        n_open = self.strata.profile.sizes.sum() + len(self.record.given_position)
        if matters is None and domain is None and n_open == pool.n_items:
            return float(n_open - len(self.answered))
        wanted = np.ones(pool.size, bool) if matters is None else matters.copy()
        if domain is not None:
            wanted &= np.bincount(domain, minlength=pool.size) > 0
        done = np.count_nonzero(wanted[self.answered])
        total = pool.weights[wanted].sum()
        wanted[self.answered] = False
        if not self.strata.is_drawable(np.flatnonzero(wanted)).all():
            raise ValueError(
                f"{metric._name} depends on items that this evaluation never draws, since they "
                f"cannot move {self.aim._name}. Fit with both metrics in the metric list."
            )
        return float(np.rint(total - done))

    def truths(self, metric: Metric, items: Pool, truth: Array) -> Array:
        """The truths as the metric needs them. With two classes a verdict names the label."""
        vague = truth < 0
        if items.classes is None or not vague.any() or metric._takes_verdicts(items):
            return truth
        if items.classes.is_binary and items.output.predicted is not None:
            return np.where(truth == OTHER_CLASS, 1 - items.predicted, truth)
        raise NotEnoughLabelsError(
            f"{metric._name} needs true labels, but {np.count_nonzero(vague):,} wrong predictions "
            "have only a verdict. Give their labels with update(indices, y)."
        )
