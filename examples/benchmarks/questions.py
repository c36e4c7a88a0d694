"""Other metrics, proxies, comparisons, anytime intervals, groups and budget plans."""

from functools import partial

import numpy as np
from measure import Figure, Runs, Settings, ends
from pools import HEADLINE, TWELVE, table, verdicts
from sklearn.datasets import make_friedman1
from sklearn.linear_model import LinearRegression

from skstrat import ActiveComparator, ActiveEvaluator
from skstrat.metrics import PerItem
from skstrat.study import plan_budget, simulate

REPEATS = 2000
_IS_VEHICLE = np.isin(np.arange(10), [0, 1, 8, 9])


def cost(y_true, y_pred):
    """On CIFAR-10: 5 for taking a vehicle for an animal or the reverse, 1 for other errors."""
    return (y_true != y_pred) + 4 * (_IS_VEHICLE[y_true] != _IS_VEHICLE[y_pred])


def _study(settings: Settings, name: str, pool: str, evaluator, budget: int, *data, **fit):
    result = simulate(
        *data,
        evaluators=evaluator,
        budgets=budget,
        n_repeats=settings.repeats(REPEATS),
        n_jobs=settings.n_jobs,
        random_state=0,
        **fit,
    ).iloc[0]
    figures = {
        column: Figure(result[column], result[f"{column}_se"])
        for column in ("rmse", "gain", "coverage")
    }
    row = {"Question": name, "Pool": pool, "Labels": budget, "RMSE": f"{figures['rmse']:.4f}"}
    row |= {"Gain": f"{figures['gain']:.2f}", "Coverage": f"{figures['coverage']:.3f}"}
    print(row, f"refused {result['refused']:.3f}", flush=True)
    return row | ({"Refused": f"{result['refused']:.1%}"} if result["refused"] else {})


def metrics(settings: Settings) -> None:
    rows = []
    for name, metric in [
        ("bank", "f1"),
        ("er_abt_buy", "f1"),
        ("er_dblp_acm", "f1"),
        ("bank", "precision"),
        ("bank", "recall"),
        ("bank", "f2"),
    ]:
        pool = table(settings.pools, name)
        data = pool["confidence"], pool["y_true"]
        evaluator = ActiveEvaluator(metric=metric)
        rows.append(_study(settings, metric, name, evaluator, 500, *data, y_pred=pool["y_pred"]))
    pool = table(settings.pools, "cifar10_proba")
    data = pool.filter(like="proba_").to_numpy(), pool["y_true"]
    for metric in (
        "f1_macro",
        "f1_weighted",
        "balanced_accuracy",
        "top_2_accuracy",
        "log_loss",
        "brier_score",
        PerItem(cost, name="cost matrix"),
    ):
        name = getattr(metric, "name", metric)
        rows.append(
            _study(settings, name, "cifar10_proba", ActiveEvaluator(metric=metric), 300, *data)
        )
    X, y = make_friedman1(20_000, noise=1, random_state=0)
    y_pred = LinearRegression().fit(X[:1000], y[:1000]).predict(X[1000:])
    for metric in ("mean_absolute_error", "mean_squared_error"):
        evaluator = ActiveEvaluator(metric=metric)
        rows.append(
            _study(
                settings,
                metric,
                "Friedman 1, synthetic",
                evaluator,
                300,
                None,
                y[1000:],
                y_pred=y_pred,
            )
        )
    settings.write("metrics", rows)


def two_models(settings: Settings) -> None:
    pool, judge, rival = (
        table(settings.pools, name)
        for name in (HEADLINE, "imagenet_efficientnet_b3a", "imagenet_resnet101")
    )
    agreement = np.column_stack([judge["y_pred"] == pool["y_pred"], judge["confidence"]])
    noise = np.random.default_rng(0).standard_normal((len(pool), 5))
    rows = [
        _study(
            settings,
            name,
            HEADLINE,
            "calibrated",
            1000,
            confidence,
            pool["y_true"],
            y_pred=pool["y_pred"],
            proxy=proxy,
        )
        for name, confidence, proxy in [
            ("EfficientNet-B3a as proxy", pool["confidence"], agreement),
            ("the same, without own confidence", None, agreement),
            ("five columns of noise as proxy", pool["confidence"], noise),
        ]
    ]
    pair = {
        column: np.column_stack([pool[column], rival[column]])
        for column in ("confidence", "y_pred")
    }
    rows.append(
        _study(
            settings,
            "difference from ResNet-101",
            HEADLINE,
            ActiveComparator(),
            300,
            pair["confidence"],
            pool["y_true"],
            y_pred=pair["y_pred"],
        )
    )
    settings.write("two_models", rows)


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


_GROUP_SHARES = [0.6, 0.25, 0.1, 0.03, 0.02]


def _grouped(folder):
    """DenseNet-161 in random groups. In the third and fifth it is worse, and does not know it."""
    confidence, correct = verdicts(folder, HEADLINE)
    rng = np.random.default_rng(0)
    groups = rng.choice(len(_GROUP_SHARES), len(correct), p=_GROUP_SHARES)
    return (
        confidence,
        correct & (rng.random(len(correct)) < np.array([1, 1, 0.8, 1, 0.5])[groups]),
        groups,
    )


def _by_group(confidence, correct, groups, seed):
    evaluator = ActiveEvaluator(budget=300, random_state=seed).fit(confidence, groups=groups)
    evaluator.run(correct.__getitem__, answers="correct")
    return evaluator.estimate_by_group()[["value", "low", "high"]].to_numpy()


def _by_class(probabilities, y, seed):
    evaluator = ActiveEvaluator(budget=300, random_state=seed).fit(probabilities)
    evaluator.run(y.__getitem__)
    tables = evaluator.estimate_by_class("f1"), evaluator.estimate_confusion_matrix()
    return np.vstack([part[["value", "low", "high"]] for part in tables])


def parts(settings: Settings) -> None:
    _, correct, groups = data = _grouped(settings.pools)
    results, rows = settings.repeat("groups", partial(_by_group, *data), REPEATS), []
    for group, share in enumerate(_GROUP_SHARES):
        runs = Runs(results[:, group], correct[groups == group].mean(), 300)
        name = f"group of {share:.0%} of DenseNet-161's pool, accuracy {runs.truth:.2f}"
        rows.append(
            {"Part": name, "Coverage": f"{runs.coverage:.3f}", "Width": f"{runs.width.value:.3f}"}
        )
    pool = table(settings.pools, "cifar10_proba")
    data = pool.filter(like="proba_").to_numpy(), pool["y_true"].to_numpy()
    known = ActiveEvaluator().fit(*data)
    truth = np.r_[
        known.estimate_by_class("f1")["value"], known.estimate_confusion_matrix()["value"]
    ]
    results = settings.repeat("classes", partial(_by_class, *data), REPEATS // 4)
    each = [Runs(results[:, index], value, 300) for index, value in enumerate(truth)]
    for name, among in (("class's F1", each[:10]), ("cell of the confusion matrix", each[10:])):
        runs = min(among, key=lambda runs: runs.coverage.value)
        name = f"cifar10_proba, the worst-covered {name}"
        rows.append(
            {"Part": name, "Coverage": f"{runs.coverage:.3f}", "Width": f"{runs.width.value:.3f}"}
        )
    settings.write("parts", rows)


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
    for pool in [*TWELVE[:3], "imagenet_resnet101"]:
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
