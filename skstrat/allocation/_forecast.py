"""What to expect of each stratum's signal, and the features that it is learnt from."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from skstrat._data.strata import Profile
from skstrat._data.types import Array
from skstrat.allocation._base import Observed

_N_BENDS = 5
_IMBALANCED_SCALE = 1.8
_MAX_INTERACTING_FLAGS = 2


@dataclass(frozen=True)
class Forecast:
    mean: Array
    spread: Array  # the root mean square of an item's distance from `mean`


class Forecaster(Protocol):
    def forecast(self, observed: Observed) -> Forecast: ...


def features(profile: Profile) -> dict[str, Array]:
    """Groups of columns, with a row for each stratum."""
    share = profile.sizes / profile.sizes.sum()
    # Over-confident models have larger logits but are right no more often, so rescale.
    # Where nearly all items are of one class, large logits are earned, and stay as they are.
    scale = np.sqrt(1 + share @ np.abs(profile.logit))
    logit = profile.logit / (scale * min(_IMBALANCED_SCALE / scale, 1) ** profile.imbalance)
    rank = _mid_ranks(profile.logit, share)
    score = ndtri(rank)
    along = (rank + (logit - logit.min()) / (np.ptp(logit) or 1)) / 2
    centres = np.linspace(0, 1, _N_BENDS)
    bends = np.exp(-0.5 * ((along[:, None] - centres) * (_N_BENDS - 1) / 0.7) ** 2)
    blocks = np.unique(profile.block)
    in_block = (profile.block[:, None] == blocks)[:, : len(blocks) * (len(blocks) > 1)]
    return {
        "level": np.ones((len(profile), 1)),
        "logit": logit[:, None],
        "rank": score[:, None],
        "bend": bends,
        "block": np.hstack([in_block, in_block * logit[:, None] / 2]),
        "proxy": profile.proxy,
        "interaction": _interactions(profile.proxy, score),
    }


def _mid_ranks(values: Array, share: Array) -> Array:
    level = np.unique(values, return_inverse=True)[1]
    mass = np.bincount(level, share)
    ranks: Array = (np.cumsum(mass) - mass / 2)[level]
    return ranks


def _interactions(proxy: Array, score: Array) -> Array:
    """A flag, such as agreement with another model, can reverse what the other columns mean."""
    is_flag = np.array([len(np.unique(column.round(6))) == 2 for column in proxy.T], bool)
    others = np.column_stack([score, proxy[:, ~is_flag]])
    flags = proxy[:, is_flag].T[:_MAX_INTERACTING_FLAGS]
    return np.hstack([np.empty((len(score), 0)), *(flag[:, None] * others for flag in flags)])
