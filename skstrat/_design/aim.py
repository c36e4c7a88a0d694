"""What an evaluation's draws are for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat.metrics._base import Metric
from skstrat.metrics._combined import OfModel, difference
from skstrat.metrics._threshold import is_among_kept


@dataclass(frozen=True)
class Aim:
    metric: Metric  # of one model
    goal: str  # "pool", "groups" or "threshold" for one model, "difference", "scores" or "best"
    at_least: float | None = None  # what the metric must reach, where the draws are for a threshold

    @property
    def is_leaderboard(self) -> bool:
        return self.goal in ("scores", "best")

    @property
    def has_ladder(self) -> bool:
        """Whether the draws follow a threshold's own test. For recall they are uniform instead."""
        return self.goal == "threshold" and is_among_kept(self.metric)

    def about(self, metric: Metric, pool: Pool) -> list[Metric]:
        """What this kind of evaluation estimates of a metric."""
        if self.is_leaderboard:
            return [OfModel(metric, index) for index in range(len(pool.outputs))]
        return [difference(metric) if self.goal == "difference" else metric]

    def targets(self, pool: Pool) -> list[Metric]:
        return self.about(self.metric, pool)


def union(masks: Sequence[Array | None]) -> Array | None:
    """None stands for all items."""
    if any(mask is None for mask in masks):
        return None
    joined: Array = np.logical_or.reduce(np.array(masks))
    return None if joined.all() else joined
