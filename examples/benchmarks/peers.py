"""Other tools, each used as its own documentation shows. None is a dependency of skstrat.

Each takes confidences, verdicts, a budget and a seed, and returns a value and a 95% interval.
"""

import random
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
import pandas as pd
from scipy.stats import norm
from sklearn.cluster import KMeans

Result = tuple[float, float, float]


def ssepy(confidence: np.ndarray, correct: np.ndarray, budget: int, seed: int) -> Result:
    """Five k-means strata and Neyman allocation."""
    from ssepy import ModelPerformanceEvaluator

    # It draws from the global generators.
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    evaluator = ModelPerformanceEvaluator(Yh=confidence, budget=budget)
    evaluator.stratify_data(KMeans(5, random_state=seed, n_init="auto"), X=confidence)
    evaluator.allocate_budget(allocation_type="neyman")
    rows = evaluator.sample(sampling_method="ssrs")
    value, variance = map(np.ravel, evaluator.compute_estimate(correct[rows] * 1.0, estimator="ht"))
    margin = norm.ppf(0.975) * np.sqrt(variance[0])
    return value[0], value[0] - margin, value[0] + margin


def ppi(confidence: np.ndarray, correct: np.ndarray, budget: int, seed: int) -> Result:
    """PPI++ on a uniform sample, with the confidence as prediction."""
    from ppi_py import ppi_mean_ci

    rows = np.random.default_rng(seed).choice(len(correct), budget, replace=False)
    data = correct[rows] * 1.0, confidence[rows], np.delete(confidence, rows)
    low, high = np.ravel(ppi_mean_ci(*data, alpha=0.05))
    return (low + high) / 2, low, high


def inferencex(confidence: np.ndarray, correct: np.ndarray, budget: int, seed: int) -> Result:
    """Its default design: five quantiles and Neyman allocation from the confidence."""
    from oe_inferencex.estimate import estimate_error_rate, sample_for_estimation

    sample = sample_for_estimation(confidence, budget, p1=confidence, seed=seed)
    error = estimate_error_rate(sample, ~correct[sample["indices"]])
    return 1 - error["estimate"], 1 - error["high"], 1 - error["low"]


def glide(confidence: np.ndarray, correct: np.ndarray, budget: int, seed: int) -> Result:
    """Its stratified sampler and stratified PPI++, on five quantiles.

    It leaves the strata to the user and refuses one of constant confidence, so such a stratum
    joins its neighbour. Its default, Neyman allocation, can leave a stratum too few labels for
    its estimator; proportional allocation then takes its place.
    """
    from glide.estimators import StratifiedPPIMeanEstimator
    from glide.samplers import StratifiedSampler

    edges = np.unique(np.quantile(confidence, [0.2, 0.4, 0.6, 0.8]))
    groups = np.searchsorted(edges[edges < confidence.max()], confidence)
    for group, spread in pd.Series(confidence).groupby(groups).agg(np.ptp).items():
        if not spread:
            groups[groups == group] = group - 1 if group else 1

    def estimate(strategy: str) -> Result:
        picked = StratifiedSampler().sample(confidence, groups, budget, strategy, seed)
        y_true = np.where(picked == 1, correct, np.nan)
        result = StratifiedPPIMeanEstimator().estimate(y_true, confidence, groups)
        interval = result.confidence_interval
        return result.mean, interval.lower_bound, interval.upper_bound

    try:
        return estimate("neyman")
    except ValueError:
        return estimate("proportional")


_MODULES = {
    "ssepy": ("ssepy", ssepy),
    "PPI++": ("ppi_py", ppi),
    "inferencex": ("oe_inferencex", inferencex),
    "glide": ("glide", glide),
}


def installed() -> dict[str, Callable[..., Result]]:
    return {name: run for name, (module, run) in _MODULES.items() if find_spec(module)}
