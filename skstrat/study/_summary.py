"""Sum up the repeats of one method at one budget."""

from typing import Any

import numpy as np

from skstrat._data.types import Array
from skstrat.study._methods import Case
from skstrat.study._truth import Truth, uniform_choices

_ROUNDING = 1e-12


def summarise(case: Case, runs: Array, seed: int) -> list[dict[str, Any]]:
    """A row for each of the case's truths. `runs` has a row a repeat, and a column a truth."""
    n_earlier = runs["n_earlier"].mean()
    n_uniform = min(case.budget + round(n_earlier), case.engine.pool.size)
    shared = {"n_earlier": n_earlier} if n_earlier else {}
    if n_reviews := runs["n_reviews"].mean():
        n_uniform, shared = round(n_reviews), shared | {"n_reviews": n_reviews}
    if case.engine.aim.is_leaderboard:
        shared |= _of_the_best(case, runs, n_uniform, seed)
    rows = []
    for truth, own in zip(case.truths, runs.T, strict=True):
        row = _of_estimates(own, truth)
        row |= _against_uniform(row, own, truth, n_uniform, case.engine.level, seed)
        row |= {
            "regret": row["pseudo_variance"] - case.best,
            "regret_se": row["pseudo_variance_se"],
        }
        rows.append({"method": case.name, "budget": case.budget} | truth.names | row | shared)
    return rows


def _mean(name: str, values: Array) -> dict[str, float]:
    error = values.std(ddof=1) / len(values) ** 0.5 if len(values) > 1 else np.nan
    return {name: values.mean() if len(values) else np.nan, f"{name}_se": error}


def _of_estimates(runs: Array, truth: Truth) -> dict[str, float]:
    answered = runs[~np.isnan(runs["value"])]
    error, low, high = answered["value"] - truth.value, answered["low"], answered["high"]
    covers = (low - _ROUNDING <= truth.value) & (truth.value <= high + _ROUNDING)
    row = {"truth": truth.value, "n_labels": runs["n_labels"].mean()}
    row |= {"refused": 1 - len(answered) / len(runs)}
    row |= _mean("bias", error) | _mean("mse", error**2)
    row |= _mean("coverage", covers[:0] if np.isnan(truth.value) else covers)
    return row | _mean("width", high - low) | _mean("pseudo_variance", answered["pseudo_variance"])


@np.errstate(divide="ignore", invalid="ignore")
def _against_uniform(
    row: dict[str, float], runs: Array, truth: Truth, n: int, level: float, seed: int
) -> dict[str, float]:
    size, mse = truth.n_drawn_from, np.float64(row["mse"])
    uniform_mse, uniform_se = np.array(truth.uniform_mse(n, len(runs), seed))
    relative_se, gain = row["mse_se"] / mse, uniform_mse / mse
    gain_se = gain * np.hypot(relative_se, uniform_se / uniform_mse)
    interval_gain = (np.float64(truth.uniform_width(n, level)) / row["width"]) ** 2
    # A uniform sample's error is proportional to 1/n - 1/N.
    equal_uniform = 1 / ((1 / n - 1 / size) / gain + 1 / size)
    n_labels = _mean(
        "n", runs["n_reviews" if runs["n_reviews"].any() else "n_labels"][~np.isnan(runs["value"])]
    )["n"]
    figures = {
        "rmse": mse**0.5,
        "rmse_se": mse**0.5 * relative_se / 2,
        "gain": gain,
        "gain_se": gain_se,
        "interval_gain": interval_gain,
        "interval_gain_se": 2 * interval_gain * row["width_se"] / row["width"],
        "labels_saved": equal_uniform - n_labels,
        "labels_saved_se": equal_uniform * (1 - equal_uniform / size) * gain_se / gain,
    }
    if truth.pool.weights is not None:
        over = truth.mse_by_weight(n) / mse
        figures |= {"gain_over_weights": over, "gain_over_weights_se": over * relative_se}
    return figures


def _of_the_best(case: Case, runs: Array, n: int, seed: int) -> dict[str, float]:
    models = case.truths[: len(case.engine.design.targets)]
    sign = 1 if case.engine.aim.metric.greater_is_better else -1
    merit = sign * np.array([model.value for model in models])
    shortfall = merit.max() - merit
    answered = runs[~np.isnan(runs["is_best"][:, 0]), : len(models)]
    contenders = answered["is_contender"]
    return (
        _mean("best_regret", answered["is_best"] @ shortfall)
        | _mean(
            "uniform_best_regret", uniform_choices(models, sign, n, len(runs), seed) @ shortfall
        )
        # Of models that tie for the best, each has the promise for itself.
        | _mean("best_coverage", contenders[:, shortfall <= _ROUNDING].mean(axis=1))
        | _mean("n_contenders", contenders.sum(axis=1))
    )
