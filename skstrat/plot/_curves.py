"""The ROC and precision-recall curves of a binary model."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from skstrat._estimators.along_scores import AlongScores, model_number
from skstrat._estimators.base import engine_of
from skstrat._questions.thresholds import estimate_curve
from skstrat.plot._display import Display, literal


class _CurveDisplay(Display):
    _kind: ClassVar[str]
    _axes: ClassVar[tuple[str, str]]  # the table's names for the horizontal and the vertical one

    def __init__(self, table: pd.DataFrame, *, name: Any = None) -> None:
        self.table = table
        self.name = name

    @classmethod
    def from_evaluator(
        cls, evaluator: AlongScores, *, pos_label: Any = None, model: Any = None, ax: Any = None
    ) -> Self:
        """Plot an evaluator's curve, or that of one `model` of a comparator or leaderboard.

        The positive class is `pos_label`: by default 1, or else the second class.
        """
        engine = engine_of(evaluator)
        number = model_number(engine.pool, model)
        table = estimate_curve(engine, cls._kind, pos_label, model=number)
        return cls(table, name=model).plot(ax=ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax, table = self._take_axes(ax), self.table.dropna()
        x, y = (table[name] for name in self._axes)
        label = "estimate" if self.name is None else literal(self.name)
        (self.line_,) = ax.plot(x["value"], y["value"], label=label)
        # Both coordinates are in doubt, so the band joins each point's worst and best corners.
        worse, better = ("high", "low") if self._kind == "roc" else ("low", "high")
        outline = np.r_[x[worse], x[better][::-1]], np.r_[y["low"], y["high"][::-1]]
        (self.band_,) = ax.fill(*outline, color=self.line_.get_color(), alpha=0.2, lw=0)
        xlabel, ylabel = (name.replace("_", " ") for name in self._axes)
        ax.set(xlabel=xlabel, ylabel=ylabel, xlim=(-0.01, 1.01), ylim=(-0.01, 1.01), aspect="equal")
        ax.legend(loc="lower right" if self._kind == "roc" else "lower left")
        return self


class RocCurveDisplay(_CurveDisplay):
    """The ROC curve, with a band from the intervals at each threshold.

    Parameters
    ----------
    table : DataFrame
        One row a threshold. Under ``false_positive_rate`` and ``true_positive_rate`` it has the
        columns ``value``, ``low`` and ``high``.
    name : str, optional
        For the legend.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    line_, band_ : matplotlib artists
    """

    _kind = "roc"
    _axes = "false_positive_rate", "true_positive_rate"


class PrecisionRecallDisplay(_CurveDisplay):
    """The precision-recall curve, with a band from the intervals at each threshold.

    It is like :class:`RocCurveDisplay`, with ``recall`` and ``precision`` in its table.
    """

    _kind = "precision_recall"
    _axes = "recall", "precision"
