"""scikit-learn's own functions, taken by their name. They are never imported or called."""

from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

from skstrat.metrics._accuracy import Accuracy, TopKAccuracy
from skstrat.metrics._base import Metric
from skstrat.metrics._confusion import F1, BalancedAccuracy, FBeta, Jaccard, Precision, Recall
from skstrat.metrics._matrix import CohenKappa, MatthewsCorrcoef
from skstrat.metrics._probability import BrierScore, LogLoss
from skstrat.metrics._ranking import AveragePrecision, RocAuc
from skstrat.metrics._regression import (
    R2,
    MeanAbsoluteError,
    MeanSquaredError,
    RootMeanSquaredError,
)
from skstrat.metrics._sets import HammingLoss


def _roc_auc(multi_class: str = "raise", average: str = "macro") -> Metric:
    if multi_class not in ("raise", "ovr"):
        raise ValueError('Of several classes, only multi_class="ovr" is estimated.')
    return RocAuc(average=average if multi_class == "ovr" else "binary")


def _average_precision(average: str = "binary", pos_label: Any = None) -> Metric:
    """Of two classes, scikit-learn scores class 1 whatever the average."""
    is_default = pos_label is None and average != "binary"
    return AveragePrecision(average=average, pos_label=1 if is_default else pos_label)


_KINDS: dict[str, Callable[..., Metric]] = {
    "accuracy_score": Accuracy,
    "average_precision_score": _average_precision,
    "balanced_accuracy_score": BalancedAccuracy,
    "brier_score_loss": BrierScore,
    "cohen_kappa_score": CohenKappa,
    "f1_score": F1,
    "fbeta_score": FBeta,
    "hamming_loss": HammingLoss,
    "jaccard_score": Jaccard,
    "log_loss": LogLoss,
    "matthews_corrcoef": MatthewsCorrcoef,
    "mean_absolute_error": MeanAbsoluteError,
    "mean_squared_error": MeanSquaredError,
    "precision_score": Precision,
    "r2_score": R2,
    "recall_score": Recall,
    "roc_auc_score": _roc_auc,
    "root_mean_squared_error": RootMeanSquaredError,
    "top_k_accuracy_score": TopKAccuracy,
}


def is_of_sklearn(metric: Any) -> bool:
    function = metric.func if isinstance(metric, partial) else metric
    return (getattr(function, "__module__", None) or "").startswith("sklearn.")


def from_sklearn(metric: Any) -> Metric:
    """A function, or a partial of one. An option that would change the result is never dropped."""
    bound = metric if isinstance(metric, partial) or not callable(metric) else partial(metric)
    name = getattr(getattr(bound, "func", None), "__name__", "")
    if name not in _KINDS or bound.args:
        raise ValueError(
            f"metric={metric!r} cannot be estimated from a sample as it is. Pass a name such as "
            f'"f1", an instance from skstrat.metrics, or one of {", ".join(_KINDS)}.'
        )
    ours, theirs = signature(_KINDS[name]).parameters, signature(bound.func).parameters
    for option, value in bound.keywords.items():
        is_default = option in theirs and repr(value) == repr(theirs[option].default)
        if not (option in ours or is_default or (option == "zero_division" and value == 0)):
            advice = "pass it to fit" if option == "sample_weight" else "leave it out"
            raise ValueError(f"{name} cannot be estimated with the option {option}: {advice}.")
    if name == "fbeta_score" and "beta" not in bound.keywords:
        raise ValueError('fbeta_score needs its beta: pass partial(fbeta_score, beta=2), or "f2".')
    return _KINDS[name](**{k: value for k, value in bound.keywords.items() if k in ours})
