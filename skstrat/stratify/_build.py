"""Assemble an evaluation's strata from the confidence, the metric's blocks and any proxies."""

from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.base import clone

from skstrat._data.checks import as_column
from skstrat._data.pool import Pool
from skstrat._data.strata import Profile, Stakes, Strata
from skstrat._data.types import Array
from skstrat.stratify._base import EdgeStratifier
from skstrat.stratify._minimax import minimax_n_strata
from skstrat.stratify._scale import chunks, pool_logit, standardised_proxy

_GRID = 4096
_FINE_STRATA = 128
_WIDEST_LOGIT_RANGE = 0.5
_PROXY_LEVELS = 64


def build_strata(
    pool: Pool,
    stakes: Stakes,
    given: Array,
    stratifier: Any,
    *,
    use_proxy: bool,
    at_most: int | None,
    budget: int | None,
    seed: int,
) -> Strata:
    """Strata of the items that matter and have no answer yet. No stratifier means fine strata."""
    rows = _open_rows(pool.size, stakes, given)
    logit = pool_logit(pool)[rows]
    weight = None if pool.weight is None else pool.weight[rows]
    if not len(logit):
        none = np.empty(0)
        profile = Profile(none.astype(int), none, none.astype(int), none, np.empty((0, 0)))
        return Strata(np.zeros(pool.size, np.uint8), profile)
    if stratifier is None:
        code = fine_strata(logit, weight)
    else:
        single = pool.output.confidence if len(pool.outputs) == 1 else None
        score = expit(logit.astype(float)) if single is None else single[rows]
        code = _ordered(_apply(stratifier, score, budget, seed), logit)
    block = None if stakes.block is None else stakes.block[rows]
    if block is not None:
        code = _refined(block, code)
    proxy = np.empty((len(logit), 0))
    if use_proxy and pool.proxy is not None:
        proxy = standardised_proxy(pool.proxy[rows])
        levels = max(_PROXY_LEVELS // max(1, proxy.shape[1]) ** 2, 8)
        for column in proxy.T:
            code = _refined(code, (expit(1.7 * column) * levels).astype(np.int64))
    n_strata = int(code.max()) + 1
    if at_most is not None and n_strata > at_most:
        code, n_strata = code.astype(np.int64) * at_most // n_strata, at_most
    assignment = np.full(pool.size, n_strata, np.min_scalar_type(n_strata))
    assignment[rows] = code
    return Strata(assignment, _profile(code, n_strata, weight, logit, block, stakes, proxy))


def _open_rows(size: int, stakes: Stakes, given: Array) -> Array | slice:
    matters = stakes.matters()
    if matters is None and not len(given):
        return slice(None)
    is_open = np.ones(size, bool) if matters is None else matters.copy()
    is_open[given] = False
    return is_open


def fine_strata(logit: Array, weight: Array | None = None) -> Array:
    """A few hundred strata, small where items are uncertain and never wide in logits."""
    low, span = float(logit.min()), max(float(np.ptp(logit)), 1e-30)
    level, counts = np.empty(len(logit), np.uint16), np.zeros(_GRID)
    for rows in chunks(len(logit)):
        level[rows] = (logit[rows] - low) / span * (_GRID - 1)
        counts += np.bincount(level[rows], None if weight is None else weight[rows], _GRID)
    above_lowest = np.linspace(0, span, _GRID)
    doubt = np.sqrt(expit(low + above_lowest) * expit(-low - above_lowest))
    mass = counts * (doubt + np.average(doubt, weights=counts))
    by_mass = (np.cumsum(mass) - mass / 2) / mass.sum() * _FINE_STRATA
    key = by_mass.astype(int) + (above_lowest / _WIDEST_LOGIT_RANGE).astype(int)
    code_of_level = np.searchsorted(np.unique(key[counts > 0]), key).astype(np.uint16)
    for rows in chunks(len(logit)):
        level[rows] = code_of_level.take(level[rows])
    return level


def _apply(stratifier: Any, score: Array, budget: int | None, seed: int) -> Array:
    if not hasattr(stratifier, "fit_predict") and not hasattr(stratifier, "fit_transform"):
        raise ValueError(
            "stratifier must be a QuantileStratifier, an OptimalStratifier or a scikit-learn "
            f"clusterer; got {stratifier!r}."
        )
    fitted = clone(stratifier)
    unseeded = [k for k, v in fitted.get_params().items() if "random_state" in k and v is None]
    fitted.set_params(**dict.fromkeys(unseeded, seed))
    if isinstance(fitted, EdgeStratifier) and fitted.n_strata == "minimax":
        if budget is None:
            raise ValueError('n_strata="minimax" depends on the budget: set one.')
        fitted.set_params(n_strata=minimax_n_strata(budget))
    for name in ("n_clusters", "n_components"):
        asked = fitted.get_params().get(name)
        if isinstance(asked, int) and asked > len(distinct := np.unique(score)):
            return np.searchsorted(distinct, score)
    assign = fitted.fit_predict if hasattr(fitted, "fit_predict") else fitted.fit_transform
    return as_column("The stratifier's output", assign(score[:, None]), len(score))


def _ordered(labels: Array, logit: Array) -> Array:
    """Codes from 0, by rising confidence."""
    code = np.unique(labels, return_inverse=True)[1]
    means = np.bincount(code, logit) / np.bincount(code)
    return np.argsort(np.argsort(means, kind="stable"))[code]


def _refined(major: Array, minor: Array) -> Array:
    """Codes from 0 for the pairs that occur, in the order of `major` and then `minor`."""
    pair = major.astype(np.int64) * (int(minor.max()) + 1) + minor
    code: Array = (np.cumsum(np.bincount(pair) > 0) - 1)[pair]
    return code


def _profile(
    code: Array,
    n_strata: int,
    weight: Array | None,
    logit: Array,
    block: Array | None,
    stakes: Stakes,
    proxy: Array,
) -> Profile:
    def totals(values: Array | None) -> Array:
        if weight is not None:
            return np.bincount(code, weight if values is None else weight * values, n_strata)
        parts = list(chunks(len(code))) if n_strata < _GRID else [slice(None)]
        sums = (
            np.bincount(code[p], None if values is None else values[p], n_strata) for p in parts
        )
        return sum(sums, np.zeros(n_strata))

    sizes = totals(None)
    if block is None:
        block_of, stake = np.zeros(n_strata), np.ones(n_strata)
    else:
        block_of, stake = totals(block) / sizes, np.sqrt(totals(stakes.stake[block] ** 2) / sizes)
    means = np.array([totals(column) / sizes for column in proxy.T]).reshape(-1, n_strata).T
    return Profile(
        sizes=np.rint(sizes).astype(np.int64),
        logit=totals(logit) / sizes,
        block=np.rint(block_of).astype(np.int64),
        stake=stake / stake.max(),
        proxy=np.ascontiguousarray(means),
    )
