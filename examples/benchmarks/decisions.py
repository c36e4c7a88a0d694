"""Ranking metrics, agreement and calibration, for docs/benchmarks-metrics.md."""

import argparse
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import promises
from exact_gain import exact_gain
from measure import PAGE, Figure, Settings, ends
from sklearn import metrics as sk
from sklearn.isotonic import IsotonicRegression

from skstrat import ActiveEvaluator
from skstrat._questions.estimates import estimate
from skstrat.exceptions import NotEnoughLabelsError

BINARY = ["bank", "scores_nba", "scores_census"]
BUDGETS = (300, 1000)


@cache
def scores(folder: Path, name: str) -> tuple[np.ndarray, np.ndarray]:
    """A table of probabilities, and the labels."""
    pool = pd.read_csv(next(folder.rglob(f"{name}.csv.gz")))
    table = (
        np.c_[1 - pool["score"], pool["score"]] if "score" in pool else pool.filter(like="proba")
    )
    return np.asarray(table), pool["y_true"].to_numpy()


def _truths(table: np.ndarray, y: np.ndarray) -> dict[str, float]:
    predicted = table.argmax(axis=1)
    if table.shape[1] == 2:
        own = {
            "roc_auc": sk.roc_auc_score(y, table[:, 1]),
            "average_precision": sk.average_precision_score(y, table[:, 1]),
            "specificity": sk.recall_score(y, predicted, pos_label=0),
            "jaccard": sk.jaccard_score(y, predicted),
        }
    else:
        own = {
            "roc_auc_ovr": sk.roc_auc_score(y, table, multi_class="ovr"),
            "average_precision_macro": sk.average_precision_score(y, table),
            "jaccard_macro": sk.jaccard_score(y, predicted, average="macro"),
        }
    return own | {
        "matthews_corrcoef": sk.matthews_corrcoef(y, predicted),
        "cohen_kappa": sk.cohen_kappa_score(y, predicted),
    }


def _at_each_budget(fitted, seed, known):
    """One run, which is extended from each budget to the next."""
    run = fitted._restarted(seed)
    for budget in BUDGETS:
        run.extend(budget - run.budget_)._run(known.__getitem__, 50, "labels", lambda: None)
        yield run


def _held(table: pd.DataFrame, truth: pd.Series) -> float:
    """The share of the rows with an estimate whose interval holds the truth."""
    return truth.between(table["low"] - 1e-12, table["high"] + 1e-12)[table["value"].notna()].mean()


def _covered(fitted, y, truths, tables, seed):
    """For each budget and question: whether it was covered, and the error."""
    found = []
    for run in _at_each_budget(fitted, seed, y):
        found.append([])
        for name, truth in truths.items():
            try:
                value, low, high = ends(estimate(run._engine, name))
                found[-1].append((low <= truth <= high, value - truth))
            except NotEnoughLabelsError:
                found[-1].append((np.nan, np.nan))
        found[-1] += [(_held(ask(run), truth), np.nan) for ask, truth in tables.values()]
    return found


def _by_threshold(metric, thresholds, evaluator):
    return evaluator.estimate_by_threshold(metric, thresholds)


def coverage(settings: Settings) -> None:
    rows, biases = {}, {}
    for name, repeats in zip([*BINARY, "cifar10_proba"], (300, 300, 300, 150), strict=True):
        table, y = scores(settings.pools, name)
        truths = _truths(table, y)
        fitted = ActiveEvaluator(metric=next(iter(truths)), budget=BUDGETS[0]).fit(table)
        asked = {"calibration bins": ActiveEvaluator.estimate_calibration}
        if name in BINARY:
            for metric in ("precision", "recall"):
                asked[f"{metric} by threshold"] = partial(_by_threshold, metric, [0.3, 0.7])
        labelled = ActiveEvaluator(metric=fitted.metric).fit(table, y)
        tables = {question: (ask, ask(labelled)["value"]) for question, ask in asked.items()}
        runs = settings.repeat(name, partial(_covered, fitted, y, truths, tables), repeats)
        for question, own in zip([*truths, *tables], runs.transpose(2, 1, 3, 0), strict=True):
            covered, errors = own[:, 0], own[:, 1]
            text = ", ".join(f"{share:.3f}" for share in np.nanmean(covered, axis=1))
            if question in truths:
                spread, refused = np.sqrt(np.nanmean(errors**2, axis=1)), np.isnan(errors).mean()
                text += f"; {spread[0]:.4f}" + (f"; none in {refused:.1%}" if refused else "")
                biases.setdefault(name, []).extend(np.nanmean(errors, axis=1) / spread)
            metric = question.removesuffix("_ovr").removesuffix("_macro")
            rows.setdefault(metric, {"Metric": metric})[name] = text
    worst = {name: f"{max(own, key=abs):+.2f}" for name, own in biases.items()}
    settings.write("coverage", [*rows.values(), {"Metric": "largest bias over RMSE"} | worst])


def _auc_ceiling(score: np.ndarray, y: np.ndarray) -> float:
    """With each item's chance of being positive from an isotonic fit to all labels."""
    rung = np.unique(score, return_inverse=True)[1]
    negatives, positives = (np.bincount(rung, y == label) for label in (0, 1))
    area = sk.roc_auc_score(y, score)
    if_positive = ((negatives.cumsum() - negatives / 2) / negatives.sum() - area) / positives.sum()
    if_negative = (
        1 - (positives.cumsum() - positives / 2) / positives.sum() - area
    ) / negatives.sum()
    chance = IsotonicRegression().fit_transform(score, y)
    deviation = np.sqrt(chance * (1 - chance)) * np.abs(if_positive - if_negative)[rung]
    return np.where(y, if_positive[rung], if_negative[rung]).var() / deviation.mean() ** 2


def auc(settings: Settings) -> None:
    rows = []
    for name in BINARY:
        table, y = scores(settings.pools, name)
        fitted = ActiveEvaluator(metric="roc_auc", budget=500).fit(table)
        gain = Figure(*exact_gain(fitted, y, settings.repeats(10)))
        ceiling = _auc_ceiling(table[:, 1], y)
        row = {"Pool": name, "Gain": f"{gain:.2f}", "Ceiling": f"{ceiling:.2f}"}
        rows.append(row | {"Share of the ceiling": f"{gain.value / ceiling:.0%}"})
    settings.write("auc", rows)


def thresholds(settings: Settings) -> None:
    promises.kept(settings)
    promises.broken(settings)


PARTS = {part.__name__: part for part in (coverage, auc, thresholds)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pools", type=Path, help="the folder of pools, each a .csv.gz file")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the repeats")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--page", type=Path, default=PAGE.with_name("benchmarks-metrics.md"))
    arguments = parser.parse_args()
    settings = Settings(arguments.pools, arguments.page, arguments.scale, arguments.jobs)
    for name in arguments.only:
        PARTS[name](settings)


if __name__ == "__main__":
    main()
