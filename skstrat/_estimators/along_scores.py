"""The questions that a model's scores are for: thresholds and calibration."""

from typing import Any

import pandas as pd

from skstrat._data.pool import Pool
from skstrat._data.warn import warn
from skstrat._estimators.base import BaseEvaluation
from skstrat._questions.calibration import estimate_calibration
from skstrat._questions.promises import choose
from skstrat._questions.thresholds import estimate_by_threshold


def model_number(pool: Pool, model: Any) -> int:
    names = pool.model_names or (("a", "b") if len(pool.outputs) > 1 else (None,))
    if model not in names:
        raise ValueError(
            "Thresholds and calibration belong to one model: pass "
            f"{' or '.join(f'model={name!r}' for name in names)}, not {model!r}."
        )
    return names.index(model)


class AlongScores(BaseEvaluation):
    def estimate_by_threshold(
        self, metric: Any = None, thresholds: Any = None, *, model: Any = None
    ) -> pd.DataFrame:
        """The metric as a threshold moves.

        Accuracy is that among the items whose confidence is at or above the threshold. Any other
        metric is that of a binary model which predicts the positive class where its probability,
        or decision function, is at or above the threshold.

        Parameters
        ----------
        metric : str or metric object, optional
            Such as ``"accuracy"``, ``"precision"``, ``"recall"`` or ``"f1"``.
        thresholds : array-like, optional
            By default up to 40, spread over the pool's scores.
        model : name, optional
            Which model: a leaderboard's name for it, or a comparator's ``"a"`` or ``"b"``.

        Returns
        -------
        DataFrame
            Indexed by ``threshold``, with ``value``, ``low``, ``high`` and ``standard_error``,
            and the ``share`` and ``n_labels`` of the items at or above it. Each interval is a
            fixed one, for its row alone: to pick a row, use ``choose_threshold``.
        """
        number = model_number(self._engine.pool, model)
        return estimate_by_threshold(self._engine, metric, thresholds, model=number)

    def choose_threshold(
        self, metric: Any = None, *, at_least: float | None = None, model: Any = None
    ) -> float | None:
        """The threshold that keeps the most items while the metric is shown to be high enough.

        The promise holds at ``confidence_level`` although the labels chose the threshold, if the
        budget and `at_least` were set in advance. ``aim="threshold"`` draws for this question. For
        accuracy and precision its promise holds whenever you stop.

        Parameters
        ----------
        metric : str or metric object, optional
            ``"accuracy"``, ``"precision"`` or ``"specificity"``; or ``"recall"``, for which the
            highest threshold is sought. They mean what they do in ``estimate_by_threshold``.
        at_least : float, optional
            What the metric must reach, between 0 and 1. By default that of ``aim="threshold"``.
        model : name, optional
            As for ``estimate_by_threshold``.

        Returns
        -------
        float or None
            None if the labels show it for no threshold. A warning then says what could, as it does
            for a threshold of little use.
        """
        engine = self._engine
        choice = choose(engine, metric, at_least, model=model_number(engine.pool, model))
        self._has_looked |= not choice.holds_at_any_time
        if choice.advice:
            warn(str(choice))
        return choice.threshold

    def estimate_calibration(
        self,
        *,
        n_bins: int = 10,
        strategy: str = "uniform",
        pos_label: Any = None,
        model: Any = None,
    ) -> pd.DataFrame:
        """The reliability diagram: how often what the model gave a probability came true.

        With two classes it is the share of positives by their probability. With more, or without
        predictions, it is the accuracy by the confidence.

        Parameters
        ----------
        n_bins : int, default=10
            Empty bins are left out.
        strategy : {"uniform", "quantile"}, default="uniform"
            Bins of equal width, or with equal shares of the pool.
        pos_label : label, optional
            The positive class, against all others. Of two it is 1, or else the second.
        model : name, optional
            As for ``estimate_by_threshold``.

        Returns
        -------
        DataFrame
            One row a bin, with ``value``, ``low``, ``high`` and ``standard_error``, and the bin's
            ``mean_probability``, ``share`` of the pool and ``n_labels``. Each interval is a fixed
            one, for its bin alone.
        """
        number = model_number(self._engine.pool, model)
        return estimate_calibration(self._engine, n_bins, strategy, pos_label, model=number)
