"""Estimate how good a trained model is from few labels."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from skstrat._version import __version__ as __version__

if TYPE_CHECKING:
    from skstrat._data.estimate import Estimate
    from skstrat._estimators.comparator import ActiveComparator
    from skstrat._estimators.evaluator import ActiveEvaluator
    from skstrat._estimators.leaderboard import ActiveLeaderboard
    from skstrat._estimators.review import Review
    from skstrat._inputs.public import read_predictions
    from skstrat.stratify import OptimalStratifier, QuantileStratifier

__all__ = [
    "ActiveComparator",
    "ActiveEvaluator",
    "ActiveLeaderboard",
    "Estimate",
    "OptimalStratifier",
    "QuantileStratifier",
    "Review",
    "read_predictions",
]

# Names load on first use, so that `skstrat --help` does not wait for scikit-learn.
_HOMES = {
    "ActiveComparator": "_estimators.comparator",
    "ActiveEvaluator": "_estimators.evaluator",
    "ActiveLeaderboard": "_estimators.leaderboard",
    "Estimate": "_data.estimate",
    "OptimalStratifier": "stratify",
    "QuantileStratifier": "stratify",
    "Review": "_estimators.review",
    "read_predictions": "_inputs.public",
}
_MODULES = (
    "allocation",
    "dask",
    "datasets",
    "exceptions",
    "integrate",
    "metrics",
    "plot",
    "stratify",
    "study",
)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"skstrat.{_HOMES[name]}"), name)
    if name in _MODULES:
        return import_module(f"skstrat.{name}")
    raise AttributeError(f"module 'skstrat' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_MODULES, "__version__"])
