"""Where the labels went."""

from typing import Any, Self

import numpy as np
import pandas as pd

from skstrat._data.checks import check_count
from skstrat._estimators.base import BaseEvaluation, engine_of
from skstrat._questions.records import loss_name
from skstrat.plot._display import Display, literal, refuse_a_leaderboard

# Light, so that the black line shows in front of them.
_BARS = ((-0.2, "size", "pool", "#c9ced6"), (0.2, "n_labels", "labels", "#7fb2dc"))


class StrataDisplay(Display):
    """Each stratum's share of the pool and of the labels, and what its labels showed.

    Parameters
    ----------
    strata : DataFrame
        An evaluator's ``strata_``.
    max_bars : int, default=10
        More strata than this are merged along the confidence, into bars of similar size.
    value_name : str, default="accuracy"
        The name for the ``value`` column.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    value_ax_ : matplotlib Axes
        The right-hand axis.
    table_ : DataFrame
        What was drawn, one row a bar.
    """

    def __init__(
        self, strata: pd.DataFrame, *, max_bars: int = 10, value_name: str = "accuracy"
    ) -> None:
        self.strata = strata
        self.max_bars = max_bars
        self.value_name = value_name

    @classmethod
    def from_evaluator(
        cls, evaluator: BaseEvaluation, *, max_bars: int = 10, ax: Any = None
    ) -> Self:
        """Plot the strata of an evaluator or comparator."""
        refuse_a_leaderboard(cls, evaluator, "its draws follow no one model's confidence")
        return cls(
            evaluator.strata_, max_bars=max_bars, value_name=loss_name(engine_of(evaluator))
        ).plot(ax=ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        self.table_ = table = self._merged()
        ax, x = self._take_axes(ax), np.arange(len(table))
        for shift, column, label, colour in _BARS:
            share = table[column] / max(table[column].sum(), 1)
            ax.bar(x + shift, share, 0.4, label=label, color=colour)
        means = table["confidence_mean"].to_numpy()
        if np.isnan(means).all():
            ax.set(xticks=x, xticklabels=x + 1, xlabel="part of the pool", ylabel="share")
        else:
            ax.set_xticks(x, _distinct_ticks(means), rotation=45)
            ax.set(xlabel="mean confidence", ylabel="share")
        self.value_ax_ = ax.twinx()
        self.value_ax_.plot(x, table["value"], "ko-", label=literal(self.value_name))
        self.value_ax_.set_ylabel(literal(self.value_name))
        if table["value"].dropna().between(0, 1).all():
            self.value_ax_.set_ylim(0, 1.05)
        elif table["value"].min() >= 0:
            self.value_ax_.set_ylim(0, 1.05 * table["value"].max())
        handles = [*ax.containers, *self.value_ax_.lines]
        ax.legend(
            handles=handles, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False
        )
        return self

    def _merged(self) -> pd.DataFrame:
        strata = self.strata.sort_values("confidence_mean", kind="stable")
        size, n_bars = strata["size"], check_count("max_bars", self.max_bars)
        middle = (size.cumsum() - size / 2) / size.sum()
        bar = np.arange(len(strata)) if len(strata) <= n_bars else (middle * n_bars).astype(int)
        sums = (
            pd.DataFrame(
                {
                    "size": size,
                    "n_labels": strata["n_labels"],
                    "confidence_mean": size * strata["confidence_mean"],
                    "value": size * strata["value"],
                    "seen": size * strata["value"].notna(),
                }
            )
            .groupby(np.asarray(bar))
            .sum(min_count=1)
        )
        sums["confidence_mean"] /= sums["size"]
        sums["value"] /= sums.pop("seen")
        return sums.reset_index(drop=True)


def _distinct_ticks(means: Any) -> list[str]:
    """With as many digits as tell them apart: a network's confidences crowd just below 1."""
    for digits in range(3, 8):
        ticks = [f"{mean:.{digits}g}" for mean in means]
        if len(set(ticks)) == len(set(means)):
            break
    return ticks
