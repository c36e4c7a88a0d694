"""Ways to cut a pool into strata along the model's confidence."""

from skstrat.stratify._minimax import minimax_n_strata
from skstrat.stratify._optimal import OptimalStratifier
from skstrat.stratify._quantile import QuantileStratifier

__all__ = ["OptimalStratifier", "QuantileStratifier", "minimax_n_strata"]
