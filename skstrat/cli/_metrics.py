"""From --metric and --pos-label to metrics."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from skstrat._answers.vocabulary import Vocabulary
from skstrat._formats.errors import listed
from skstrat.metrics import Mean
from skstrat.metrics._names import NAMED, resolve_metric

_MEANS = {"roc_auc": "roc_auc_ovr"}


def is_for_regression(name: str) -> bool:
    return resolve_metric(name).task == "regression"


def needs_positive_class(name: str) -> bool:
    return getattr(resolve_metric(name), "average", None) == "binary"


def check_pos_label(pos_label: str | None, classes: Sequence[Any]) -> Any:
    """The class that --pos-label names, or None without that flag."""
    try:
        return None if pos_label is None else Vocabulary(classes).parse(pos_label)
    except ValueError as error:
        raise ValueError(f"--pos-label {error}") from None


def metric_of(name: str, pos_label: str | None, classes: Sequence[Any]) -> Any:
    """The name itself, or an object where it takes a positive class."""
    positive = check_pos_label(pos_label, classes)
    if not needs_positive_class(name) or not classes:
        return name
    if positive is not None:
        metric: Any = resolve_metric(name)
        return replace(metric, pos_label=positive)
    is_symmetric = name == "roc_auc"
    if len(classes) > 2 or not (1 in classes or is_symmetric):
        mean = _MEANS.get(name, f"{name}_macro")
        has_mean = mean in NAMED or name not in NAMED  # as f2 has
        other = f", or average over the classes with --metric {mean}" * has_mean
        raise ValueError(
            f"{name} needs a positive class among {listed(classes)}. Name it with "
            f"--pos-label{other}."
        )
    return name


def with_bounds(metrics: list[Any], bounds: Sequence[float] | None) -> list[Any]:
    if bounds is None:
        return metrics
    if "mean" not in metrics:
        raise ValueError("--bounds is for the labels of --metric mean.")
    low, high = bounds
    if low >= high:
        raise ValueError("--bounds takes the lowest and the highest label, as in --bounds 1 5.")
    return [Mean(bounds=(low, high)) if metric == "mean" else metric for metric in metrics]
