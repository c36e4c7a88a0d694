"""Metrics with options. Those without can simply be named, as in ``metric="f1_macro"``."""

from skstrat.metrics._accuracy import Accuracy, TopKAccuracy
from skstrat.metrics._base import Metric
from skstrat.metrics._confusion import (
    F1,
    BalancedAccuracy,
    FBeta,
    Jaccard,
    Precision,
    Recall,
    Specificity,
)
from skstrat.metrics._custom import PerItem
from skstrat.metrics._matrix import CohenKappa, FromConfusionMatrix, MatthewsCorrcoef
from skstrat.metrics._one_class import FalseOmissionRate, NegativePredictiveValue, Prevalence
from skstrat.metrics._probability import BrierScore, LogLoss
from skstrat.metrics._ranking import AveragePrecision, RocAuc
from skstrat.metrics._regression import (
    R2,
    Mean,
    MeanAbsoluteError,
    MeanSquaredError,
    RootMeanSquaredError,
)
from skstrat.metrics._sets import HammingLoss
from skstrat.metrics._text import CharacterErrorRate, WordErrorRate

__all__ = [
    "F1",
    "R2",
    "Accuracy",
    "AveragePrecision",
    "BalancedAccuracy",
    "BrierScore",
    "CharacterErrorRate",
    "CohenKappa",
    "FBeta",
    "FalseOmissionRate",
    "FromConfusionMatrix",
    "HammingLoss",
    "Jaccard",
    "LogLoss",
    "MatthewsCorrcoef",
    "Mean",
    "MeanAbsoluteError",
    "MeanSquaredError",
    "Metric",
    "NegativePredictiveValue",
    "PerItem",
    "Precision",
    "Prevalence",
    "Recall",
    "RocAuc",
    "RootMeanSquaredError",
    "Specificity",
    "TopKAccuracy",
    "WordErrorRate",
]
