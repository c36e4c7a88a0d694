"""The models, ranked."""

from typing import Any, Self

import numpy as np
import pandas as pd

from skstrat._estimators.base import engine_of
from skstrat._estimators.leaderboard import ActiveLeaderboard
from skstrat.plot._display import Display, literal

_INCHES_A_MODEL = 0.24
# Filled and open marks tell the two apart in print, too.
_STYLES = {
    True: {"label": "may be the best", "color": "C0"},
    False: {"label": "ruled out", "color": "#7b828c", "markerfacecolor": "white"},
}


class LeaderboardDisplay(Display):
    """Each model's estimate and interval, the best on top, with the contenders for best marked.

    The models are judged on the same items, so one can be ruled out although its interval
    overlaps the leader's.

    Parameters
    ----------
    table : DataFrame
        From a leaderboard's ``estimate``.
    metric : str, default="estimate"
        The name for the horizontal axis.
    greater_is_better : bool, default=True
        Which end of the metric is put on top.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    table_ : DataFrame
        What was drawn, from the top down.
    """

    def __init__(
        self, table: pd.DataFrame, *, metric: str = "estimate", greater_is_better: bool = True
    ) -> None:
        self.table = table
        self.metric = metric
        self.greater_is_better = greater_is_better

    @classmethod
    def from_evaluator(
        cls, leaderboard: ActiveLeaderboard, *, metric: Any = None, ax: Any = None
    ) -> Self:
        """Plot a leaderboard, by its own metric or by another."""
        if not isinstance(leaderboard, ActiveLeaderboard):
            raise ValueError(
                f"LeaderboardDisplay needs an ActiveLeaderboard; got {type(leaderboard).__name__}."
            )
        table, own = leaderboard.estimate(metric), engine_of(leaderboard).metric(metric)
        display = cls(table, metric=own.display_name, greater_is_better=bool(own.greater_is_better))
        return display.plot(ax=ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        table = self.table.sort_values("value", ascending=not self.greater_is_better, kind="stable")
        self.table_, rank = table, np.arange(len(table))
        ax = self._take_axes(ax, figsize=(6.4, 1.4 + _INCHES_A_MODEL * len(table)))
        for is_contender, style in _STYLES.items():
            if (chosen := (table["is_contender"] == is_contender).to_numpy()).any():
                own = table[chosen]
                ax.hlines(rank[chosen], own["low"], own["high"], color=style["color"])
                ax.plot(own["value"], rank[chosen], "o", **style)
        ax.set_yticks(rank, [literal(name) for name in table.index])
        ax.set(ylim=(len(table) - 0.5, -0.5), xlabel=literal(self.metric))
        ax.grid(axis="x", alpha=0.3)
        ax.legend(ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
        return self
