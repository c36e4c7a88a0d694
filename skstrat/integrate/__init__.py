"""Estimate the mean of a noisy function on the unit cube from few evaluations."""

from skstrat.integrate._integrate import integrate
from skstrat.integrate._mc_ulcb import MCULCB
from skstrat.integrate._monotone import integrate_monotone
from skstrat.integrate._worst_case import worst_case_error, worst_case_lower_bound

__all__ = [
    "MCULCB",
    "integrate",
    "integrate_monotone",
    "worst_case_error",
    "worst_case_lower_bound",
]
