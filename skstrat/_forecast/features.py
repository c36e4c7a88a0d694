"""What forecasts are learnt from: the confidence, by level, and proxies, by item."""

from functools import cached_property

import numpy as np
from scipy.special import ndtri

from skstrat._data.types import Array, Rows
from skstrat._forecast import priors
from skstrat._forecast.scale import Levels, mid_ranks, standardised

_BAND_EDGES = (-1.0, 0.0, 1.0)  # in standard deviations


class Features:
    """Columns in named groups, so that a prior can speak of a whole group."""

    def __init__(self, levels: Levels, proxy: Array | None, **further: Array) -> None:
        self.code = levels.code
        by_level, by_item = _of_levels(levels), dict(further)
        if proxy is not None:
            by_item["proxy"] = standardised(proxy)
            score = by_level["rank"][levels.code, 0]
            by_item["interaction"] = _interactions(by_item["proxy"], score)
        self.by_level = np.hstack(list(by_level.values()))
        self._by_item = np.hstack(list(by_item.values()), dtype=np.float32) if by_item else None
        groups = by_level | by_item
        self.columns = [(name, j) for name, group in groups.items() for j in range(group.shape[1])]

    @cached_property
    def has_proxy(self) -> bool:
        return ("proxy", 0) in self.columns

    @property
    def varies_within_levels(self) -> bool:
        return len(self.columns) > int(self.by_level.shape[1])

    def at(self, rows: Rows) -> Array:
        table: Array = self.by_level[self.code[rows]]
        return table if self._by_item is None else np.hstack([table, self._by_item[rows]])

    def summary(self, rows: Rows) -> Array:
        """One number an item, to order items by before anything is learnt."""
        return self.times(np.array([g in ("rank", "proxy") for g, _ in self.columns], float), rows)

    def proxy_bands(self, rows: Rows) -> Array | None:
        """A few bands along the proxies' sum. Keeping them apart needs no sign and no trust."""
        if not self.has_proxy:
            return None
        along = self.times(np.array([g == "proxy" for g, _ in self.columns], float), rows)
        return np.digitize(along / (along.std() or 1), _BAND_EDGES)

    def of_levels(self, coefficients: Array) -> Array:
        """The levels' part of the linear predictor."""
        predictor: Array = self.by_level @ coefficients[: self.by_level.shape[1]]
        return predictor

    def times(self, coefficients: Array, rows: Rows) -> Array:
        """The linear predictor of these items."""
        predictor: Array = self.of_levels(coefficients).take(self.code[rows])
        if self._by_item is not None:
            own = coefficients[self.by_level.shape[1] :].astype(np.float32)
            predictor += self._by_item[rows] @ own
        return predictor


def _of_levels(levels: Levels) -> dict[str, Array]:
    share = levels.sizes / levels.sizes.sum()
    # Over-confident models have larger logits but are right no more often, so rescale.
    # Where nearly all items are of one class, large logits are earned, and stay as they are.
    scale = np.sqrt(1 + share @ np.abs(levels.logit))
    earned = min(priors.EARNED_SCALE / scale, 1) ** _imbalance(levels)
    logit = levels.logit / (scale * earned)
    rank = mid_ranks(levels.logit, share)
    in_block = levels.block[:, None] == np.arange(2 * levels.block.max())
    return {
        "level": np.ones((len(logit), 1)),
        "logit": logit[:, None],
        "rank": ndtri(rank)[:, None],
        "block": np.hstack([in_block, in_block * logit[:, None] / 2]),
    }


def _imbalance(levels: Levels) -> float:
    """From 0, unless there are two blocks of unequal size, to 1 where one is very rare."""
    sizes = np.bincount(levels.block, levels.sizes)
    odds = sizes.max() / sizes[sizes > 0].min()
    return float(min(np.log(odds) / np.log(priors.VERY_RARE), 1.0))


def _interactions(proxy: Array, score: Array) -> Array:
    """A flag, such as agreement with another model, can reverse what the other columns mean."""
    is_flag = np.array([np.all((c == c.min()) | (c == c.max())) for c in proxy.T], bool)
    if not 0 < is_flag.sum() <= priors.MOST_INTERACTING_FLAGS:
        return proxy[:, :0]
    others = np.column_stack([score, proxy[:, ~is_flag]])
    return np.hstack([flag[:, None] * others for flag in proxy[:, is_flag].T])
