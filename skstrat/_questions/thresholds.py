"""A metric along a threshold."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import as_numbers
from skstrat._data.types import Array
from skstrat._engine.engine import Engine
from skstrat._questions import tables
from skstrat._questions.estimates import check_reach
from skstrat.metrics import Precision, Recall, Specificity
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import check_metric
from skstrat.metrics._scores import has_two_classes, positive_code
from skstrat.metrics._threshold import AtThreshold, scores_along

_ROWS_OF_A_TABLE = 40


class Sweep:
    """One model's metric as a threshold moves. Items at or above the threshold are kept."""

    def __init__(self, engine: Engine, metric: Any, model: int) -> None:
        self.engine, self.model, self.metric = engine, model, engine.metric(metric)
        self.pool = engine.pool.of_model(model)
        check_metric(self.metric, self.pool)
        self.scores, self.positive = scores_along(self.metric, self.pool)
        self.weights = self.pool.weighted(np.ones(self.pool.size))
        self.is_answered = np.zeros(self.pool.size, bool)
        self.is_answered[engine.sample.answers()[0]] = True

    @cached_property
    def _options(self) -> dict[str, Any]:
        return tables.shared_options(self.engine, self._target(0.0))

    def _target(self, threshold: float) -> Metric:
        if self.positive is None:
            return tables.of_model(self.engine, self.metric, self.model)
        return AtThreshold(self.metric, self.model, self.positive, threshold)

    def row(self, threshold: float, level: float | None = None) -> dict[str, float]:
        kept = self.scores >= threshold
        share = self.weights @ kept / self.weights.sum()
        if self.positive is None and not share:
            row = dict(zip(tables.ESTIMATE_COLUMNS, (np.nan, 0.0, 1.0, np.nan), strict=True))
        else:
            target, domain = self._target(threshold), self._domain(threshold)
            row = tables.row(self.engine, target, domain=domain, level=level, **self._options)
        return row | {"share": share, "n_labels": np.count_nonzero(kept & self.is_answered)}

    def grid(self, n: int) -> list[float]:
        """From the highest down; closer together at the ends, where rare classes lie."""
        held = self.weights > 0
        scores, rung = np.unique(self.scores[held], return_inverse=True)
        chosen = np.arange(len(scores))
        if len(scores) > n:
            up_to = np.cumsum(np.bincount(rung, self.weights[held]))
            left_out = up_to[-1] * np.sin(np.linspace(0, np.pi / 2, n, endpoint=False)) ** 2
            chosen = np.unique(np.searchsorted(up_to[:-1], left_out, side="right"))
        below = np.concatenate([[-np.inf], scores], dtype=scores.dtype)
        thresholds = [_roundest(below[index], scores[index]) for index in chosen[::-1]]
        # Draws for precision stop at the model's own threshold. With none in reach, a row says why.
        return list(filter(self._is_in_reach, thresholds)) or thresholds

    def _is_in_reach(self, threshold: float) -> bool:
        try:
            check_reach(self.engine, self._target(threshold), self._domain(threshold))
        except ValueError:
            return False
        return True

    def _domain(self, threshold: float) -> Array | None:
        return np.flatnonzero(self.scores >= threshold) if self.positive is None else None

    def just_below(self, score: Any) -> float:
        """The roundest threshold that keeps the items from this score up, and no others."""
        return _roundest(self.scores[self.scores < score].max(initial=-np.inf), score)


def _roundest(below: Any, score: Any) -> float:
    """The number with the fewest decimals that parts two neighbouring scores."""
    for decimals in range(16):
        # One that equals the score may lie a rounding error above it.
        for whole in (round(float(score) * 10**decimals), math.floor(float(score) * 10**decimals)):
            if below < (threshold := whole / 10**decimals) <= score:
                return float(threshold)
    return float(score)


def estimate_by_threshold(
    engine: Engine, metric: Any = None, thresholds: Any = None, *, model: int = 0
) -> pd.DataFrame:
    return by_threshold(Sweep(engine, metric, model), thresholds)


def by_threshold(sweep: Sweep, thresholds: Any) -> pd.DataFrame:
    if thresholds is None:
        thresholds = sweep.grid(_ROWS_OF_A_TABLE)[::-1]
    values = np.atleast_1d(as_numbers("thresholds", thresholds)).astype(float)
    if values.ndim > 1 or not len(values):
        raise ValueError(f"thresholds must be a list of numbers; got the shape {values.shape}.")
    rows = [sweep.row(threshold) for threshold in values.tolist()]
    return pd.DataFrame(rows, pd.Index(values, name="threshold"))


def estimate_curve(
    engine: Engine, kind: str, pos_label: Any = None, *, model: int = 0
) -> pd.DataFrame:
    """Both coordinates of the "roc" or the "precision_recall" curve, at each threshold."""
    pool = engine.pool.of_model(model)
    if pool.classes is None or not has_two_classes(pool):
        raise ValueError("A ROC or precision-recall curve needs a model of two classes.")
    label = pool.classes.labels[positive_code(pool, pos_label)]

    def along(metric: Metric) -> pd.DataFrame:
        return estimate_by_threshold(engine, metric, model=model)[["value", "low", "high"]]

    recall = along(Recall(pos_label=label))
    if kind == "roc":
        missed = 1 - along(Specificity(pos_label=label))
        rate = missed.rename(columns={"low": "high", "high": "low"})[recall.columns]
        return pd.concat({"false_positive_rate": rate, "true_positive_rate": recall}, axis=1)
    return pd.concat({"recall": recall, "precision": along(Precision(pos_label=label))}, axis=1)
