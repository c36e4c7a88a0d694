"""Assemble an evaluation's strata."""

from typing import Any

import numpy as np

from skstrat._data.checks import as_column
from skstrat._data.pool import Pool
from skstrat._data.strata import Strata
from skstrat._data.types import Array
from skstrat._forecast.scale import confidence_logit


def by_stratifier(
    stratifier: Any, pool: Pool, drawable: Array | None, budget: int | None, seed: int
) -> Array:
    """Each item's code, from 0 by rising confidence."""
    rows = slice(None) if drawable is None else drawable
    logit = np.mean([confidence_logit(output, pool.size) for output in pool.outputs], axis=0)[rows]
    single = pool.output.confidence if len(pool.outputs) == 1 else None
    score = 1 / (1 + np.exp(-logit.astype(float))) if single is None else single[rows]
    code = np.zeros(pool.size, np.int64)
    if len(score):
        labels = np.unique(_apply(stratifier, score, budget, seed), return_inverse=True)[1]
        means = np.bincount(labels, logit) / np.bincount(labels)
        code[rows] = np.argsort(np.argsort(means, kind="stable"))[labels]
    return code


def _apply(stratifier: Any, score: Array, budget: int | None, seed: int) -> Array:
    if not hasattr(stratifier, "fit_predict") and not hasattr(stratifier, "fit_transform"):
        raise ValueError(
            "stratifier must be a QuantileStratifier, an OptimalStratifier or any object with "
            f"fit_predict, such as a scikit-learn clusterer; got {stratifier!r}."
        )
    from sklearn.base import clone

    fitted = clone(stratifier, safe=False)
    params = fitted.get_params() if hasattr(fitted, "get_params") else {}
    if unseeded := [
        name for name, value in params.items() if "random_state" in name and value is None
    ]:
        fitted.set_params(**dict.fromkeys(unseeded, seed))
    if params.get("n_strata") == "minimax":
        from skstrat.stratify import minimax_n_strata

        if budget is None:
            raise ValueError('n_strata="minimax" depends on the budget: set one.')
        fitted.set_params(n_strata=minimax_n_strata(budget))
    for name in ("n_clusters", "n_components"):
        asked = params.get(name)
        if isinstance(asked, int) and asked > len(distinct := np.unique(score)):
            return np.searchsorted(distinct, score)
    assign = fitted.fit_predict if hasattr(fitted, "fit_predict") else fitted.fit_transform
    return as_column("The stratifier's output", assign(score[:, None]), len(score))


def crossed(major: Array, minor: Array) -> Array:
    """Codes from 0 for the pairs that occur, in the order of `major` and then `minor`."""
    pair = major.astype(np.int64) * (int(minor.max()) + 1) + minor
    if pair.max() > 4 * len(pair):
        return np.unique(pair, return_inverse=True)[1]
    code: Array = (np.cumsum(np.bincount(pair) > 0) - 1)[pair]
    return code


def partition(code: Array, drawable: Array | None, at_most: int | None = None) -> Strata:
    """Strata from codes that leave no number out. Neighbours merge if there are too many."""
    if drawable is not None:
        is_held = np.bincount(code[drawable], minlength=int(code.max()) + 1) > 0
        code, n_strata = (np.cumsum(is_held) - 1)[code], int(is_held.sum())
    else:
        n_strata = int(code.max()) + 1
    if at_most is not None and n_strata > at_most:
        code, n_strata = code.astype(np.int64) * at_most // n_strata, at_most
    code = code if drawable is None else np.where(drawable, code, n_strata)
    return Strata(code.astype(np.min_scalar_type(n_strata), copy=False), n_strata)
