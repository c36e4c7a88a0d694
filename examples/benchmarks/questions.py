"""Other metrics, aimed at or not, anytime intervals and budget plans."""

from contextlib import suppress
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from measure import Figure, Runs, Settings, ends
from pools import HEADLINE, more, table, verdicts
from scipy.special import expit, logit

from skstrat import ActiveComparator, ActiveEvaluator
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import Mean, PerItem
from skstrat.study import plan_budget

REPEATS = 600
_IS_VEHICLE = np.isin(np.arange(10), [0, 1, 8, 9])


def cost(y_true, y_pred):
    """On CIFAR-10: 5 for taking a vehicle for an animal or the reverse, 1 for other errors."""
    return (y_true != y_pred) + 4 * (_IS_VEHICLE[y_true] != _IS_VEHICLE[y_pred])


def _predictions(pool) -> dict[str, object]:
    """As arguments of `simulate`."""
    classes = np.union1d(pool["y_pred"], pool["y_true"])
    return {
        "X": pool["confidence"],
        "y": pool["y_true"],
        "y_pred": pool["y_pred"],
        "classes": classes,
    }


def _long_tailed(pool):
    """Each class is rarer than the one before, and the last a hundredth of the first."""
    return pool[np.random.default_rng(0).random(len(pool)) < 0.01 ** (pool["y_true"] / 9)]


def _two_thresholds(pool) -> dict[str, object]:
    """A binary model, beside itself with 3 added to its log-odds."""
    positive = pool["confidence"].where(pool["y_pred"] == 1, 1 - pool["confidence"])
    moved = logit(positive.clip(1e-6, 1 - 1e-6)) + 3
    confidence = np.column_stack([pool["confidence"], expit(abs(moved))])
    return {"X": confidence, "y": pool["y_true"], "y_pred": np.c_[pool["y_pred"], moved > 0]}


def _scores(centre: float) -> dict[str, object]:
    """500 whole scores with a deviation of 5, and a judge whose correlation with them is 0.8."""
    merit, noise = np.random.default_rng(0).standard_normal((2, 500))
    judge = 0.8 * merit + 0.6 * noise
    return {"X": None, "y": centre + np.rint(5 * merit), "proxy": judge, "batch_size": 200}


def _questions(folder):
    """Each is a name, a pool's name, the labels, an evaluation and arguments of `simulate`."""

    def aimed(metric, pool, budget, data=None):
        data = data or _predictions(table(folder, pool))
        return getattr(metric, "name", metric), pool, budget, ActiveEvaluator(metric=metric), data

    for metric in ("f1", "precision", "recall"):
        yield aimed(metric, "bank", 500)
    for pool in ("er_abt_buy", "er_dblp_acm"):
        yield aimed("f1", pool, 500)
    moved, comparator = _two_thresholds(table(folder, "bank")), ActiveComparator(metric="recall")
    yield "difference in recall", "bank, two thresholds", 100, comparator, moved
    for metric in ("balanced_accuracy", "precision_macro"):
        yield aimed(metric, "yelp_api", 200)
    hundred = _predictions(table(folder, "cifar100_densenet40")) | {"batch_size": 250}
    for metric in ("balanced_accuracy", "f1_macro"):
        yield aimed(metric, "cifar100_densenet40", 1000, hundred)
    tail = _predictions(_long_tailed(table(folder, "cifar10_densenet40")))
    yield aimed("balanced_accuracy", "cifar10_densenet40, long-tailed", 300, tail)
    pool = table(folder, "cifar10_proba")
    whole = {"X": pool.filter(like="proba_").to_numpy(), "y": pool["y_true"]}
    costs = PerItem(cost, name="cost matrix")
    for metric in ("f1_macro", "top_2_accuracy", "log_loss", "brier_score", costs):
        yield aimed(metric, "cifar10_proba", 300, whole)
    for centre in (0, 85):
        yield (
            "mean",
            f"scores of {centre} ± 5",
            200,
            ActiveEvaluator(metric=Mean()),
            _scores(centre),
        )


def metrics(settings: Settings) -> None:
    rows = []
    for name, pool, budget, evaluation, data in _questions(settings.pools):
        result = settings.study(f"{name} {pool}", budget, REPEATS, evaluators=evaluation, **data)
        rmse, width, bias = (result[column][0] for column in ("rmse", "width", "bias"))
        row = {"Metric": name, "Pool": pool, "Labels": budget, "RMSE": f"{rmse:.4f}"}
        row |= {"Bias over RMSE": f"{bias / rmse:+.2f}", "Width": f"{width:.3f}"}
        # A uniform sample seldom holds a positive there, so a ratio to it says nothing.
        gain = "" if pool.startswith("er_") else f"{result['gain'][0]:.1f} "
        row["Gain"] = f"{gain}({result['coverage'][0]:.3f})"
        rows.append(
            row | ({"Refused": f"{result['refused'][0]:.1%}"} if result["refused"][0] else {})
        )
    settings.write("metrics", rows)


def tails(settings: Settings) -> None:
    """In a small pool, a few gross errors that no label shows can carry a regressor's metric."""
    pool, rows = more(settings.pools, "models_band_gap"), []
    parts = [pool.sample(500, random_state=seed) for seed in range(20)]
    for metric, budget in product(("mean_absolute_error", "r2"), (40, 200)):
        evaluator = ActiveEvaluator(metric=metric)
        found = pd.concat(
            settings.study(
                f"tails {metric} {number}",
                budget,
                200,
                None,
                part["y_true"].to_numpy(),
                y_pred=part["y_pred:CrabNet"].to_numpy(),
                evaluators=evaluator,
            )
            for number, part in enumerate(parts)
        )
        coverage, over_ideal = found["coverage"], found["width"] / (2 * 1.96 * found["rmse"])
        row = {"Metric": metric, "Labels": budget, "Coverage": f"{coverage.mean():.3f}"}
        row |= {"Lowest": f"{coverage.min():.2f}", "Over ideal": f"{over_ideal.median():.1f}"}
        rows.append(row)
    settings.write("tails", rows)


_AVERAGES = {
    "balanced_accuracy": "Balanced accuracy",
    "precision_macro": "Macro precision",
    "f1_macro": "Macro F1",
}
_BY_CLASS = {"precision": "Worst precision", "recall": "Worst recall", "f1": "Worst F1"}


def _class_metrics(evaluator) -> np.ndarray:
    averages = np.full((len(_AVERAGES), 3), np.nan)
    for row, metric in zip(averages, _AVERAGES, strict=True):
        with suppress(NotEnoughLabelsError):
            row[:] = ends(evaluator.estimate(metric))
    tables = [*map(evaluator.estimate_by_class, _BY_CLASS), evaluator.estimate_confusion_matrix()]
    return np.vstack([averages, *(part[["value", "low", "high"]] for part in tables)])


def _aimed_at_accuracy(data, y, budget, seed):
    evaluator = ActiveEvaluator(budget=budget, random_state=seed).fit(**data)
    evaluator.run(y.__getitem__)
    return _class_metrics(evaluator)


def classes(settings: Settings) -> None:
    rows = []
    for name, budget in (("yelp_api", 200), ("bank", 300), ("cifar10_densenet40", 300)):
        data = _predictions(table(settings.pools, name))
        y, n_classes = data.pop("y").to_numpy(), len(data["classes"])
        truth = _class_metrics(ActiveEvaluator().fit(y=y, **data))[:, 0]
        run = partial(_aimed_at_accuracy, data, y, budget)
        results = settings.repeat(f"classes of {name}", run, REPEATS)
        covered = [
            Runs(results[:, i], value, budget).coverage.value for i, value in enumerate(truth)
        ]
        sizes = [1] * len(_AVERAGES) + [n_classes] * len(_BY_CLASS)
        titles = [*_AVERAGES.values(), *_BY_CLASS.values(), "Worst cell"]
        parts = zip(titles, np.split(covered, np.cumsum(sizes)), strict=True)
        rows.append({"Pool": name, "Labels": budget} | {t: f"{min(own):.3f}" for t, own in parts})
    settings.write("classes", rows)


def _anytime(folder, pool, allocation, seed):
    confidence, correct = verdicts(folder, pool)
    evaluator = ActiveEvaluator(
        allocation=allocation, budget=1000, interval="anytime", random_state=seed
    )
    return ends(evaluator.fit(confidence).run(correct.__getitem__, answers="correct"))


def anytime(settings: Settings) -> None:
    """The last interval lies within all earlier ones, so a run that ever missed misses there."""
    rows, uniform = [], None
    for pool, allocation in [
        (HEADLINE, "uniform"),
        (HEADLINE, "calibrated"),
        (f"{HEADLINE}, pocket", "calibrated"),
    ]:
        results = settings.repeat(
            f"anytime {pool} {allocation}",
            partial(_anytime, settings.pools, pool, allocation),
            REPEATS,
        )
        runs = Runs.of_mean(results, verdicts(settings.pools, pool)[1], 1000)
        uniform = uniform or runs.width.value
        missed = Figure(1 - runs.coverage.value, runs.coverage.error)
        rows.append(
            {
                "Pool": pool,
                "Allocation": allocation,
                "Ever missed": f"{missed:.3f}",
                "Width": f"{runs.width.value:.4f}",
            }
            | (
                {"Interval gain": f"{runs.width.power(-2, uniform**2):.3f}"}
                if pool == HEADLINE
                else {}
            )
        )
    settings.write("anytime", rows)


def _forecast(folder, pool, seed):
    confidence, correct = verdicts(folder, pool)
    evaluator = ActiveEvaluator(budget=100, random_state=seed).fit(confidence)
    evaluator.run(correct.__getitem__, answers="correct")
    plan = plan_budget(evaluator, 0.02)
    # What this very run turns out to need.
    evaluator.extend(5000)
    while len(rows := evaluator.query(25)):
        result = evaluator.update(rows, correct=correct[rows]).estimate()
        if result.high - result.low <= 0.04:
            break
    return plan.n_labels, plan.n_labels_low, plan.n_labels_high, result.n_labels


def plans(settings: Settings) -> None:
    rows = []
    for pool in [HEADLINE, "imagenet_resnet101"]:
        median, low, high, needed = settings.repeat(
            f"plan {pool}", partial(_forecast, settings.pools, pool), 100
        ).T
        rows.append(
            {
                "Pool": pool,
                "Needed": f"{np.median(needed):.0f}",
                "Forecast": f"{np.median(median):.0f}",
            }
            | {"Median miss": f"{np.median(np.abs(median / needed - 1)):.0%}"}
            | {"Within the range": f"{Figure.mean((low <= needed) & (needed <= high)):.2f}"}
        )
    settings.write("plans", rows)
