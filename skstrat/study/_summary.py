"""Sum up the repeats of one method at one budget."""

import numpy as np

from skstrat._data.types import Array
from skstrat.study._truth import Truth

_ROUNDING = 1e-12


def _mean(name: str, values: Array) -> dict[str, float]:
    error = values.std(ddof=1) / len(values) ** 0.5 if len(values) > 1 else np.nan
    return {name: values.mean() if len(values) else np.nan, f"{name}_se": error}


def summarise(
    runs: Array, truth: Truth, budget: int, confidence_level: float, oracle: float, seed: int
) -> dict[str, float]:
    """Each run has a value, two ends, its labels and its pseudo-variance; NaN if refused."""
    answered = ~np.isnan(runs[:, 0])
    value, low, high, n_labels, pseudo_variance = runs[answered].T
    row = {"truth": truth.value, "n_labels": runs[:, 3].mean(), "refused": 1 - answered.mean()}
    row |= _mean("bias", value - truth.value) | _mean("mse", (value - truth.value) ** 2)
    row |= _mean("coverage", (low - _ROUNDING <= truth.value) & (truth.value <= high + _ROUNDING))
    row |= _mean("width", high - low) | _mean("pseudo_variance", pseudo_variance)
    size, n = truth.pool.size, min(budget, truth.pool.size)
    uniform_mse, uniform_se = np.array(truth.uniform_mse(n, len(runs), seed))
    with np.errstate(divide="ignore", invalid="ignore"):
        relative_se = np.float64(row["mse_se"]) / row["mse"]
        gain = uniform_mse / row["mse"]
        gain_se = gain * np.hypot(relative_se, uniform_se / uniform_mse)
        interval_gain = (np.float64(truth.uniform_width(n, confidence_level)) / row["width"]) ** 2
        # A uniform sample's error is proportional to 1/n - 1/N.
        equal_uniform = 1 / ((1 / n - 1 / size) / gain + 1 / size)
        return row | {
            "rmse": row["mse"] ** 0.5,
            "rmse_se": row["mse"] ** 0.5 * relative_se / 2,
            "gain": gain,
            "gain_se": gain_se,
            "interval_gain": interval_gain,
            "interval_gain_se": 2 * interval_gain * row["width_se"] / row["width"],
            "labels_saved": equal_uniform - (n_labels.mean() if len(n_labels) else np.nan),
            "labels_saved_se": equal_uniform * (1 - equal_uniform / size) * gain_se / gain,
            "regret": row["pseudo_variance"] - oracle,
            "regret_se": row["pseudo_variance_se"],
        }
