"""Labellers who err: the review, beside the other ways to spend the same money."""

import warnings
from functools import cache, partial
from importlib.util import find_spec

import numpy as np
import pandas as pd
from measure import Figure, Runs, Settings, ends
from sklearn.metrics import f1_score

from skstrat import ActiveEvaluator

REPEATS, FIRST_LABELS, REVIEWS, REVIEW_COST = 300, 1000, 200, 10
MONEY = FIRST_LABELS + REVIEW_COST * REVIEWS
# The reviews, and the size of their batches.
PLANS = {
    "50 reviews": (50, 50),
    "200 by 50": (200, 50),
    "200 at once": (200, 200),
    "600 by 200": (600, 200),
}
CROWDS = ("raters_cifar10h", "raters_cifar10n")
MADE = tuple(f"raters_cifar10h, {kind}" for kind in ("perfect", "random", "copying"))


@cache
def rated(folder, name):
    """The pool, with the labeller's answers as `first`."""
    file, _, kind = name.partition(", ")
    pool = pd.read_csv(folder / "answers" / f"{file}.csv.gz")
    if file == "raters_ecg":
        confidence = pool["score"].where(pool["y_pred"] == 1, 1 - pool["score"])
        return pool.assign(confidence=confidence, first=pool["label_medical_students"])
    rng = np.random.default_rng(0)
    first = {
        "": pool["label_1"],
        "perfect": pool["y_true"],
        "random": rng.integers(10, size=len(pool)),
        "copying": pool["y_pred"].where(rng.random(len(pool)) < 0.5, pool["y_true"]),
    }
    return pool.assign(first=first[kind])


def _truth(pool):
    is_binary = pool["y_true"].nunique() == 2
    return (
        f1_score(pool["y_true"], pool["y_pred"])
        if is_binary
        else np.mean(pool["y_true"] == pool["y_pred"])
    )


def _labelled(pool, labels, budget, seed):
    metric = "f1" if pool["y_true"].nunique() == 2 else "accuracy"
    evaluator = ActiveEvaluator(metric=metric, budget=budget, random_state=seed)
    with warnings.catch_warnings(action="ignore"):
        evaluator.fit(pool["confidence"], y_pred=pool["y_pred"])
        evaluator.run(np.asarray(labels).__getitem__, batch_size=max(budget // 5, 50))
    return evaluator


def _reviewed(folder, name, plans, seed):
    """Each plan reviews the same first labels by itself."""
    pool, results = rated(folder, name), []
    evaluator = _labelled(pool, pool["first"], FIRST_LABELS, seed)
    for budget, batch in plans:
        evaluator._engine.review = None
        review = evaluator.review(budget)
        results.append(ends(review.run(pool["y_true"].to_numpy().__getitem__, batch_size=batch)))
    return results


def _own_runs(settings: Settings, name: str) -> dict[str, Runs]:
    run = partial(_reviewed, settings.pools, name, list(PLANS.values()))
    results, truth = (
        settings.repeat(f"review of {name}", run, REPEATS),
        _truth(rated(settings.pools, name)),
    )
    return {plan: Runs(results[:, index], truth, FIRST_LABELS) for index, plan in enumerate(PLANS)}


def review_coverage(settings: Settings) -> None:
    rows = [
        {"Pool": name + ", F1" * (name == "raters_ecg")}
        | {
            plan: f"{runs.coverage.value:.3f}, {runs.width.value:.4f}"
            for plan, runs in _own_runs(settings, name).items()
        }
        for name in (*CROWDS, "raters_ecg", *MADE)
    ]
    settings.write("review_coverage", rows)


def _one_rater(pool, seed):
    return ends(_labelled(pool, pool["first"], MONEY, seed).estimate())


def _majority_of_three(pool, seed):
    first, second, third = (pool[f"label_{k}"] for k in (1, 2, 3))
    return ends(_labelled(pool, first.where(second != third, second), MONEY // 3, seed).estimate())


def _disagreements_only(pool, seed):
    agrees = pool["first"] == pool["y_pred"]
    labels = pool["first"].where(agrees, pool["y_true"])
    pilot = _labelled(pool, labels, FIRST_LABELS, seed).answers_["position"]
    budget = round(MONEY / (1 + REVIEW_COST * (1 - agrees[pilot].mean())))
    return ends(_labelled(pool, labels, budget, seed + 1).estimate())


def _expert_alone(pool, seed):
    return ends(_labelled(pool, pool["y_true"], MONEY // REVIEW_COST, seed).estimate())


def _glide(pool, seed):
    from glide.estimators import ASIMeanEstimator, IPWClassicalMeanEstimator
    from glide.samplers import CostOptimalSampler

    right, by_rater = ((pool[column] == pool["y_pred"]) * 1.0 for column in ("y_true", "first"))
    band = pd.qcut(pool["confidence"], 20, labels=False, duplicates="drop")
    error = ((right - by_rater) ** 2).groupby(band).transform("mean") ** 0.5
    sampler = CostOptimalSampler().fit(right.to_numpy())
    chance, is_asked = sampler.sample(error.to_numpy(), REVIEW_COST, 1, MONEY, seed)
    asked = np.where(is_asked == 1, right, np.nan)
    if np.all(chance[chance > 0] == 1):  # It finds the rater not worth relying on.
        result = IPWClassicalMeanEstimator().estimate(asked, chance)
    else:
        result = ASIMeanEstimator().estimate(asked, by_rater.to_numpy(), chance)
    return (
        result.mean,
        result.confidence_interval.lower_bound,
        result.confidence_interval.upper_bound,
    )


def _in_another_way(way, folder, name, seed):
    return way(rated(folder, name), seed)


def review_rivals(settings: Settings) -> None:
    rows = []
    for name in CROWDS:
        pool = rated(settings.pools, name)
        ways = {
            "the expert alone": _expert_alone,
            "one rater": _one_rater,
            "a majority of three": _majority_of_three if "label_3" in pool else None,
            "only disagreements reviewed": _disagreements_only,
            "glide-py": _glide if find_spec("glide") else None,
        }
        found = {"skstrat's review": _own_runs(settings, name)["200 by 50"]}
        for title, way in ways.items():
            if way is not None:
                run = partial(_in_another_way, way, settings.pools, name)
                found[title] = Runs(
                    settings.repeat(f"{title} on {name}", run, REPEATS), _truth(pool), MONEY
                )
        rows += [
            {
                "Pool": name,
                "Method": title,
                "Bias": f"{Figure.mean(runs.rows[:, 0] - runs.truth):.4f}",
            }
            | {"RMSE": f"{runs.mse.value**0.5:.4f}", "Width": f"{runs.width.value:.4f}"}
            | {"Coverage": f"{runs.coverage.value:.3f}"}
            for title, runs in found.items()
        ]
    settings.write("review_rivals", rows)
