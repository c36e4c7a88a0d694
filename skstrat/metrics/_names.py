"""From what a user may pass as a metric to metric objects."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from skstrat._data.book import TAGS, TEXT, Book
from skstrat._data.pool import Pool
from skstrat._data.warn import warn
from skstrat.metrics._accuracy import Accuracy, MicroAverage, TopKAccuracy
from skstrat.metrics._base import Metric
from skstrat.metrics._confusion import (
    AVERAGES,
    F1,
    BalancedAccuracy,
    ClassScore,
    FBeta,
    Jaccard,
    Precision,
    Recall,
    Specificity,
)
from skstrat.metrics._counted import CountedMetric, OwnTerms
from skstrat.metrics._custom import PerItem
from skstrat.metrics._hooks import traits_of
from skstrat.metrics._matrix import CohenKappa, MatthewsCorrcoef
from skstrat.metrics._one_class import FalseOmissionRate, NegativePredictiveValue, Prevalence
from skstrat.metrics._probability import BrierScore, LogLoss
from skstrat.metrics._ranking import RANKING_AVERAGES, AveragePrecision, RocAuc
from skstrat.metrics._regression import (
    R2,
    Mean,
    MeanAbsoluteError,
    MeanSquaredError,
    RootMeanSquaredError,
)
from skstrat.metrics._sets import HammingLoss, SampleScore, SetScore
from skstrat.metrics._sklearn import from_sklearn, is_of_sklearn
from skstrat.metrics._text import CharacterErrorRate, WordErrorRate

_PLAIN: list[Metric] = [
    Accuracy(),
    BalancedAccuracy(),
    LogLoss(),
    BrierScore(),
    Mean(),
    MeanAbsoluteError(),
    MeanSquaredError(),
    RootMeanSquaredError(),
    R2(),
    MatthewsCorrcoef(),
    CohenKappa(),
    Specificity(),
    NegativePredictiveValue(),
    FalseOmissionRate(),
    Prevalence(),
    HammingLoss(),
    WordErrorRate(),
    CharacterErrorRate(),
    *(
        kind(average=average)
        for kind in (Precision, Recall, F1, Jaccard)
        for average in (*AVERAGES, "samples")
    ),
    *(kind(average=average) for kind in (RocAuc, AveragePrecision) for average in RANKING_AVERAGES),
]
NAMED: dict[str, Metric] = {metric.display_name: metric for metric in _PLAIN} | {
    "top_k_accuracy": TopKAccuracy(),
    "npv": NegativePredictiveValue(),
    "brier_score_loss": BrierScore(),
}


def resolve_metric(metric: Any) -> Metric:
    if isinstance(metric, str):
        metric = _by_name(metric)
    elif is_of_sklearn(metric):
        metric = from_sklearn(metric)
    if isinstance(metric, ClassScore) and metric.average == "micro":
        traits_of(metric)  # checks its options
        return MicroAverage(metric.display_name)
    if isinstance(metric, Metric):
        return metric
    if isinstance(metric, type):
        raise ValueError(
            f"metric={metric!r} cannot be estimated from a sample as it is. Pass a name such as "
            '"f1", an instance from skstrat.metrics, or a function that returns a value an item.'
        )
    if callable(metric):
        return PerItem(metric)
    raise ValueError(
        f"metric must be a name, an object from skstrat.metrics or a function; got {metric!r}."
    )


def is_users(metric: Metric) -> bool:
    return isinstance(metric, PerItem) or not type(metric).__module__.startswith("skstrat.")


def form_needed(metrics: Iterable[Metric]) -> str | None:
    """Of the answers, if one of these metrics is only for texts or only for sets."""
    tasks = [TAGS if isinstance(m, HammingLoss) or _is_by_samples(m) else m.task for m in metrics]
    return next((task for task in (TEXT, TAGS) if task in tasks), None)


def for_pool(metric: Metric, pool: Pool) -> Metric:
    """What a metric means for the pool's kind of answer."""
    if isinstance(book := pool.classes, Book):
        return _for_book(metric, book)
    if metric == MicroAverage("jaccard_micro"):
        raise ValueError("jaccard_micro is a / (2 - a) for the accuracy a: estimate that.")
    return SampleScore(metric) if _is_by_samples(metric) else metric  # type: ignore[arg-type]


def as_given(metric: Metric) -> Metric:
    """The inverse of `for_pool`."""
    if isinstance(metric, SetScore | SampleScore | OwnTerms):
        return resolve_metric(metric.metric)
    return metric


def _is_by_samples(metric: Metric) -> bool:
    return isinstance(metric, ClassScore) and metric.average == "samples"


def _for_book(metric: Metric, book: Book) -> Metric:
    if isinstance(metric, MicroAverage):
        metric = _by_name(metric.name)
    if type(metric) in (Precision, Recall, F1, FBeta, Jaccard):
        assert isinstance(metric, ClassScore)
        return SampleScore(metric) if _is_by_samples(metric) else SetScore(metric)
    if is_users(metric):
        return metric if isinstance(metric, PerItem) else OwnTerms(metric)
    if isinstance(metric, HammingLoss) and book.names.is_open and book.form == TAGS:
        warn(
            "hamming_loss divides by the number of tags, and takes those seen so far for all. "
            "List all the tags in fit(classes=...)."
        )
    if not isinstance(metric, Accuracy | HammingLoss | CountedMetric | SampleScore):
        names = "wer, cer" if book.form == TEXT else "f1_micro and its kin, hamming_loss"
        raise ValueError(
            f"{metric.display_name} is for one class or number an item, and these answers are "
            f"{book.form}. Their metrics are {names}, accuracy for an exact match, and your own."
        )
    return metric


def resolve_metrics(metric: Any) -> list[Metric]:
    listed = metric if isinstance(metric, list | tuple) else [metric]
    if not listed:
        raise ValueError("metric is an empty list; name at least one.")
    return [resolve_metric(entry) for entry in listed]


def _by_name(name: str) -> Metric:
    if name in NAMED:
        return NAMED[name]
    if match := re.fullmatch(r"top_(\d+)_accuracy", name):
        return TopKAccuracy(int(match[1]))
    if match := re.fullmatch(r"f(\d+(?:\.\d+)?)(?:_(macro|micro|weighted|samples))?", name):
        return FBeta(float(match[1]), average=match[2] or "binary")
    if name == "confusion_matrix":
        raise ValueError("The confusion matrix is a table: call estimate_confusion_matrix().")
    near = get_close_matches(name.removeprefix("neg_"), NAMED, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise ValueError(
        f"metric={name!r} is unknown.{hint} The names are {', '.join(NAMED)}, and ones such as "
        "f2, f0.5_macro and top_5_accuracy."
    )
