"""Share the draws among groups so that their intervals come out about equally narrow."""

import numpy as np

from skstrat._data.types import Array
from skstrat._design.forecasts import AnyForecast
from skstrat._design.units import Units
from skstrat.allocation import Calibrated
from skstrat.allocation._calibrated import hedged_mass

_UNSEEN = 4.0  # errors in a group, as the interval's allowance for them weighs against its variance
_LEAST_DUE = 0.5  # of a group's even pace
_HURRY = 2.0  # a group that is to be labelled whole must be done before the last draw


def mass_for_groups(
    units: Units, forecast: AnyForecast, remaining: Array, total: int, n_labels: float
) -> Array:
    """Of one item of each unit, for `total` draws in all."""
    design, group, sizes = units.design, units.examples.group, units.strata.sizes
    assert group is not None and isinstance(design.rule, Calibrated)
    held = np.bincount(group, sizes)
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    is_whole = _too_small(held, total)
    n_sampled = max(int((~is_whole).sum()), 1)
    mass, (variance, known) = np.ones(len(sizes)), np.zeros((2, len(held)))
    for code in np.flatnonzero(~is_whole):
        doubt = units.doubt(forecast, members[code])
        own = hedged_mass(design.rule, doubt, n_labels / n_sampled, design.interval)
        own = np.maximum(own, 1e-6 * own.max())
        mass[members[code]] = own = own / (own @ doubt.sizes)
        # A group's interval must also allow for an error that its labels do not show.
        squares = doubt.spread**2 + _UNSEEN * doubt.cost**2 * n_sampled / total
        variance[code], known[code] = doubt.sizes @ (squares / own), doubt.sizes @ squares
    left = np.bincount(group, remaining)
    wanted = _quotas(variance, known, total - held[is_whole].sum())
    # What is still due, but no group rests: each round must speak for all of them.
    due = np.maximum(
        wanted - held + left, _LEAST_DUE * wanted * (total - np.sum(held - left)) / total
    )
    due = np.where(is_whole, _HURRY * left, due)
    scale = due / np.maximum(np.bincount(group, remaining * mass), 1e-300)
    return np.asarray(np.maximum(mass * scale[group], 1e-12))


def _quotas(variance: Array, known: Array, total: float) -> Array:
    """n draws leave a group with the variance `variance / n - known`. Make those all equal."""
    if not variance.any():
        return variance
    common = variance.sum() / max(total, 1) * np.geomspace(1e-4, 1, 200)[:, None]
    quotas = variance / (common + known)
    return np.asarray(quotas[np.argmin(np.abs(quotas.sum(axis=1) - total))])


def _too_small(held: Array, total: int) -> Array:
    """The groups that have no more items than an equal share of the draws."""
    is_whole = held == 0
    while not is_whole.all():
        share = (total - held[is_whole].sum()) / np.count_nonzero(~is_whole)
        if not (more := ~is_whole & (held <= share)).any():
            break
        is_whole |= more
    return np.asarray(is_whole)
