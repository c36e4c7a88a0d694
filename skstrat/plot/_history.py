"""The estimate as labels arrive."""

from typing import Any, Self

import pandas as pd

from skstrat._estimators.base import engine_of
from skstrat._estimators.one_number import OneNumber
from skstrat._questions.reviewed import answered_review
from skstrat.plot._display import Display, literal, refuse_a_leaderboard


class HistoryDisplay(Display):
    """The estimate and its interval against the number of labels.

    Parameters
    ----------
    history : DataFrame
        An evaluator's ``history_``.
    metric : str, default="estimate"
        The name for the vertical axis.
    truth : float, optional
        The true value, where it is known.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    line_, band_ : matplotlib artists
        The estimate and the interval.
    """

    def __init__(
        self, history: pd.DataFrame, *, metric: str = "estimate", truth: float | None = None
    ) -> None:
        self.history = history
        self.metric = metric
        self.truth = truth

    @classmethod
    def from_evaluator(
        cls, evaluator: OneNumber, *, truth: float | None = None, ax: Any = None
    ) -> Self:
        """Plot the history of an evaluator or comparator."""
        refuse_a_leaderboard(cls, evaluator, "it has an estimate for each model")
        engine = engine_of(evaluator)
        name = engine.target().display_name + " by first labels" * bool(answered_review(engine))
        return cls(evaluator.history_, metric=name, truth=truth).plot(ax=ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax, history = self._take_axes(ax), self.history.dropna(subset="value").astype(float)
        n, value, low, high = (history[name] for name in ("n_labels", "value", "low", "high"))
        marker = "o" if len(history) <= 40 else None
        (self.line_,) = ax.plot(n, value, marker=marker, markersize=4, label="estimate")
        colour = self.line_.get_color()
        self.band_ = ax.fill_between(n, low, high, color=colour, alpha=0.2, lw=0, label="interval")
        # One step alone would give a band of no width.
        ax.vlines(n[-1:], low[-1:], high[-1:], color=colour)
        if self.truth is not None:
            ax.axhline(self.truth, color="black", linestyle="--", linewidth=1, label="truth")
        ax.set(xlabel="labels", ylabel=literal(self.metric))
        ax.set_xlim(0, 1.04 * max(n, default=1) or 1)
        ax.xaxis.get_major_locator().set_params(integer=True)
        ax.legend()
        return self
