"""Strata that minimise the variance of Neyman allocation, if the confidences are calibrated."""

from typing import Any

import numpy as np
from scipy.special import expit, logit

from skstrat._data.checks import check_choice
from skstrat._data.types import Array
from skstrat.stratify._base import EdgeStratifier
from skstrat.stratify._quantile import quantile_cuts

_MAX_SWEEPS = 500
_CLIP = 1e-12  # a mean of 0 or 1 has no logit


class OptimalStratifier(EdgeStratifier):
    """Strata that minimise the sum of size times standard deviation.

    This is Algorithm 4 of Yu, Zhai and Sra, "Near Optimal Stratified Sampling", with a
    corrected update: each edge moves to the midpoint, in logits, of its two strata's mean
    confidences. It takes the confidences as probabilities. Scores outside [0, 1] get quantiles.

    Parameters
    ----------
    n_strata : int or "minimax", default=10
        As for :class:`QuantileStratifier`.
    solver : {"fixed-point", "exact"}, default="fixed-point"
        ``"fixed-point"`` finds a local optimum. ``"exact"`` is a slower dynamic program.

    Attributes
    ----------
    edges_ : ndarray
        The lowest score of each stratum, and then the highest score of all.
    n_strata_ : int
        The number of strata.

    Examples
    --------
    >>> from skstrat import OptimalStratifier
    >>> confidence = [[0.5], [0.6], [0.7], [0.8], [0.999], [1.0]]
    >>> OptimalStratifier(n_strata=2).fit_transform(confidence).ravel()
    array([0, 0, 0, 0, 1, 1])
    """

    def __init__(self, n_strata: int | str = 10, *, solver: str = "fixed-point") -> None:
        self.n_strata = n_strata
        self.solver = solver

    def _confidence(self, X: Any, *, reset: bool) -> Array:
        check_choice("solver", self.solver, ("fixed-point", "exact"))
        return super()._confidence(X, reset=reset)

    def _cuts(self, values: Array, counts: Array, n_strata: int) -> Array:
        if values[0] < 0 or values[-1] > 1 + 1e-6 or n_strata == 1:
            return quantile_cuts(counts, n_strata)
        problem = _Problem(np.minimum(values, 1), counts)
        solve = _exact if self.solver == "exact" else _fixed_point
        return solve(problem, n_strata)[1:-1]


class _Problem:
    """Running sums over the distinct values. A stratum is a range of their indexes."""

    def __init__(self, values: Array, counts: Array) -> None:
        self.values, self.counts, self.size = values, counts, len(values)
        self._right = np.concatenate([[0], np.cumsum(counts * values)])
        # Summed from the top, where the terms are tiny, so that none is lost to rounding.
        self._wrong = np.concatenate([np.cumsum((counts * (1 - values))[::-1])[::-1], [0]])

    def sums(self, start: Any, stop: Any) -> tuple[Array, Array]:
        return self._right[stop] - self._right[start], self._wrong[start] - self._wrong[stop]

    def cost(self, start: Any, stop: Any) -> Array:
        """Size times sqrt(q(1 - q))."""
        right, wrong = self.sums(start, stop)
        cost: Array = np.sqrt(right * wrong)
        return cost

    def total(self, bounds: Array) -> float:
        return float(self.cost(bounds[:-1], bounds[1:]).sum())


def _fixed_point(problem: _Problem, n_strata: int) -> Array:
    # With many strata the best edges have the density (f sqrt(q(1-q)))^(1/3) along the logit.
    along = logit(np.clip(problem.values, _CLIP, 1 - _CLIP))
    spread = np.sqrt(problem.values * (1 - problem.values))
    density = np.cbrt(problem.counts * spread * np.minimum(np.gradient(along), 1) ** 2) + _CLIP
    starts = [quantile_cuts(weights, n_strata) for weights in (problem.counts, density)]
    found = [_iterate(problem, np.r_[0, cuts, problem.size]) for cuts in starts]
    best = min(found, key=problem.total)
    # Ties can hold an edge in place, so try each edge elsewhere.
    for _ in range(n_strata):
        merged = [np.delete(best, edge) for edge in range(1, n_strata)]
        moved = _iterate(problem, _split_once(problem, min(merged, key=problem.total)))
        if problem.total(moved) >= problem.total(best):
            break
        best = moved
    return best


def _iterate(problem: _Problem, bounds: Array) -> Array:
    n_bounds = len(bounds)
    for _ in range(_MAX_SWEEPS):
        right, wrong = problem.sums(bounds[:-1], bounds[1:])
        means = logit(np.clip(right / (right + wrong), _CLIP, 1 - _CLIP))
        edges = expit((means[:-1] + means[1:]) / 2)
        moved = np.unique(np.r_[0, np.searchsorted(problem.values, edges), problem.size])
        while len(moved) < n_bounds:
            moved = _split_once(problem, moved)
        if problem.total(moved) >= problem.total(bounds):
            break
        bounds = moved
    return bounds


def _split_once(problem: _Problem, bounds: Array) -> Array:
    """Add the one edge that lowers the objective most."""
    cuts = np.delete(np.arange(problem.size + 1), bounds)
    above = np.searchsorted(bounds, cuts)
    start, stop = bounds[above - 1], bounds[above]
    saving = problem.cost(start, stop) - problem.cost(start, cuts) - problem.cost(cuts, stop)
    return np.sort(np.append(bounds, cuts[saving.argmax()]))


def _exact(problem: _Problem, n_strata: int) -> Array:
    best = problem.cost(0, np.arange(problem.size + 1))
    choices = []
    for n_before in range(1, n_strata):
        best, choice = _add_stratum(problem, best, n_before)
        choices.append(choice)
    bounds = [problem.size]
    for choice in reversed(choices):
        bounds.append(int(choice[bounds[-1]]))
    return np.array([0, *reversed(bounds)])


def _add_stratum(problem: _Problem, before: Array, n_before: int) -> tuple[Array, Array]:
    """For each end, the best start of one more stratum.

    The best start never falls as the end rises, so solving the middle end halves the search.
    All ranges of one depth are solved at once.
    """
    best, choice = np.full(problem.size + 1, np.inf), np.zeros(problem.size + 1, np.int64)
    first, last = np.array([n_before + 1]), np.array([problem.size])
    earliest, latest = first - 1, last - 1
    while len(first):
        end = (first + last) // 2
        lengths = np.minimum(latest, end - 1) - earliest + 1
        offsets = np.cumsum(lengths) - lengths
        owner = np.repeat(np.arange(len(end)), lengths)
        start = np.arange(lengths.sum()) - offsets[owner] + earliest[owner]
        total = before[start] + problem.cost(start, end[owner])
        best[end] = np.minimum.reduceat(total, offsets)
        hits = np.flatnonzero(total == best[end][owner])
        choice[end] = chosen = start[hits[np.searchsorted(hits, offsets)]]
        first, last = np.r_[first, end + 1], np.r_[end - 1, last]
        earliest, latest = np.r_[earliest, chosen], np.r_[chosen, latest]
        unsolved = first <= last
        first, last, earliest, latest = (a[unsolved] for a in (first, last, earliest, latest))
    return best, choice
