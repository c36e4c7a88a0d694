"""What a rule is, and what it sees."""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator

from skstrat._data.checks import check_choice
from skstrat._data.strata import Profile
from skstrat._data.types import Array

Priority = Callable[[int, int], float]  # of a stratum, given the draws that it has had

RULES: dict[str, type["Allocation"]] = {}


@dataclass(frozen=True)
class Observed:
    """The draws so far. The signal is what each one showed, such as 1 for an error."""

    profile: Profile
    stratum: Array
    signal: Array  # NaN where there is no answer
    is_chance: bool  # the signal lies in [0, 1], mostly at the ends
    budget: int | None = None
    caution: float = 1.0  # a factor on every rule's smoothing

    @cached_property
    def drawn(self) -> Array:
        return np.bincount(self.stratum, minlength=len(self.profile))

    @cached_property
    def moments(self) -> tuple[Array, Array, Array]:
        """Each stratum's number of answers, their mean, and their squared deviations' sum."""
        answered = ~np.isnan(self.signal)
        stratum, signal, k = self.stratum[answered], self.signal[answered], len(self.profile)
        count = np.bincount(stratum, minlength=k)
        mean = np.bincount(stratum, signal, k) / np.maximum(count, 1)
        return count, mean, np.bincount(stratum, (signal - mean[stratum]) ** 2, k)

    @cached_property
    def pooled_variance(self) -> float:
        """Within strata; 1 where the answers show none, so that scale-free rules go on."""
        count, _, squares = self.moments
        return float(squares.sum() / max(1, np.maximum(count - 1, 0).sum())) or 1.0

    @property
    def unit(self) -> float:
        """The variance that stands for the papers' 1/4, the largest of a loss in [0, 1]."""
        return 0.25 if self.is_chance else self.pooled_variance

    def variance(self, smoothing: float, ddof: int = 1) -> Array:
        """Each stratum's, with `smoothing` pseudo-answers on each side."""
        count, mean, squares = self.moments
        smoothing *= self.caution
        weight = count + 2 * smoothing
        squares = squares + 2 * smoothing * self.unit
        if self.is_chance and smoothing:
            squares = squares + 2 * smoothing * count / weight * (mean - 0.5) ** 2
        known = weight > ddof
        return np.asarray(np.where(known, squares / np.where(known, weight - ddof, 1), self.unit))

    def smoothed_mean(self) -> Array:
        """Each stratum's mean signal, with one pseudo-answer that keeps a chance off 0 and 1."""
        count, mean, _ = self.moments
        overall = count @ mean / max(count.sum(), 1)
        if not self.is_chance:
            return np.where(count > 0, mean, overall)
        unseen = (count.sum() * overall + 0.5) / (count.sum() + 1)
        return np.asarray(np.where(count > 0, (count * mean + 0.5) / (count + 1), unseen))

    def first(self, n: int) -> "Observed":
        """With only the answers to each stratum's first `n` draws."""
        order = np.argsort(self.stratum, kind="stable")
        rank = np.empty(len(order), np.int64)
        rank[order] = (
            np.arange(len(order)) - (np.cumsum(self.drawn) - self.drawn)[self.stratum[order]]
        )
        return replace(self, signal=np.where(rank < n, self.signal, np.nan))


class Allocation(BaseEstimator, ABC):  # type: ignore[misc]
    _name: ClassVar[str]

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "_name" in vars(cls):
            RULES[cls._name] = cls

    @abstractmethod
    def _check(self, n_strata: int, budget: int | None) -> None:
        """Raise if the options are wrong, or do not fit this evaluation."""


class StratumRule(Allocation):
    """A rule that gives each draw to the stratum of highest priority."""

    @abstractmethod
    def _priority(self, observed: Observed) -> Priority: ...

    def _first_draws(self, observed: Observed) -> int:
        """How many draws each stratum gets before priorities count."""
        return 2

    def _choose(self, observed: Observed, n: int) -> Array:
        """The strata of the next `n` draws. Ties go to the first stratum."""
        priority, first = self._priority(observed), self._first_draws(observed)
        drawn, sizes = observed.drawn.tolist(), observed.profile.sizes.tolist()

        def entry(h: int) -> tuple[int, float, int]:
            return (drawn[h], 0.0, h) if drawn[h] < first else (first, -priority(h, drawn[h]), h)

        queue = sorted(entry(h) for h, size in enumerate(sizes) if drawn[h] < size)
        chosen = []
        for _ in range(n):
            h = heapq.heappop(queue)[2]
            chosen.append(h)
            drawn[h] += 1
            if drawn[h] < sizes[h]:
                heapq.heappush(queue, entry(h))
        return np.array(chosen, np.int64)


def weights(observed: Observed) -> list[float]:
    """Each stratum's share of the pool, times what an error there costs the metric."""
    sizes = observed.profile.sizes.astype(float)
    shares: list[float] = (sizes / sizes.sum() * observed.profile.stake).tolist()
    return shares


def variance_drop(observed: Observed, variance: Array) -> Priority:
    """Equation 5 of Yu, Zhai and Sra: what one more draw takes off the total variance."""
    worth = (np.square(weights(observed)) * variance).tolist()
    return lambda h, n: worth[h] / (n * (n + 1))


def resolve_allocation(allocation: Any) -> Allocation:
    if isinstance(allocation, Allocation):
        return allocation
    return RULES[check_choice("allocation", allocation, sorted(RULES))]()
