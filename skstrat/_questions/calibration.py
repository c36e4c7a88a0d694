"""The reliability diagram: how often what a model gave a probability came true."""

from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import check_choice, check_count
from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat._engine.engine import Engine
from skstrat._questions import tables
from skstrat.metrics import Accuracy, Prevalence
from skstrat.metrics._base import Metric, check_predictions
from skstrat.metrics._scores import check_class_scores, has_two_classes, positive_code, score_to_cut


def estimate_calibration(
    engine: Engine,
    n_bins: Any = 10,
    strategy: Any = "uniform",
    pos_label: Any = None,
    *,
    model: int = 0,
) -> pd.DataFrame:
    pool = engine.pool.of_model(model)
    name, probability, event = _forecast_event(pool, pos_label)
    weights = pool.weighted(np.ones(pool.size))
    edges = _edges(probability, weights, check_count("n_bins", n_bins), strategy)
    # As in scikit-learn, a bin holds its upper edge, and the first holds both.
    bins = np.searchsorted(edges[1:-1].astype(probability.dtype), probability)
    sizes = np.bincount(bins, weights)
    held, target = np.flatnonzero(sizes), tables.of_model(engine, event, model)
    options = tables.shared_options(engine, target)
    rows = [tables.row(engine, target, domain=np.flatnonzero(bins == b), **options) for b in held]
    index = pd.IntervalIndex.from_arrays(edges[held], edges[held + 1], name=name)
    return pd.DataFrame(rows, index).assign(
        mean_probability=np.bincount(bins, weights * probability)[held] / sizes[held],
        share=sizes[held] / sizes.sum(),
        n_labels=np.bincount(bins[engine.sample.answers()[0]], minlength=len(sizes))[held],
    )


def _forecast_event(pool: Pool, pos_label: Any) -> tuple[str, Array, Metric]:
    """What the probability is called, each item's, and what it is the probability of."""
    if pool.classes is None or pool.confidence is None or not pool.output.is_probability:
        raise ValueError(
            "Calibration needs a classifier's probabilities. Fit on a model with predict_proba, a "
            "table of probabilities, or the probability of each prediction."
        )
    if pos_label is None and not (has_two_classes(pool) and pool.output.predicted is not None):
        return "confidence", pool.confidence, Accuracy()
    check_predictions("The calibration of one class", pool)
    code = positive_code(pool, pos_label)
    if pool.output.probabilities is None and not has_two_classes(pool):
        raise ValueError(
            "The calibration of one class needs its probability, which was not kept. Fit on a "
            'model or a table, with "log_loss" in the metric list.'
        )
    check_class_scores("Calibration", pool)
    return "probability", score_to_cut(pool, code), Prevalence(pos_label=pool.classes.labels[code])


def _edges(probability: Array, weights: Array, n_bins: int, strategy: Any) -> Array:
    shares = np.arange(n_bins + 1) / n_bins
    if check_choice("strategy", strategy, ("uniform", "quantile")) == "uniform":
        return shares
    order = np.argsort(probability)
    up_to = np.cumsum(weights[order])
    inner = probability[order[np.searchsorted(up_to, shares[1:-1] * up_to[-1])]]
    return np.asarray(np.r_[0.0, inner.clip(0, 1), 1.0], float)
