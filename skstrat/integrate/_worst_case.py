"""Worst-case errors over the monotone functions from [0, 1] to [0, 1].

They are from Basak, Bect and Vazquez, "Integration of Bounded Monotone Functions".
"""

from collections.abc import Callable
from math import sqrt

from skstrat._data.checks import check_choice, check_count, check_number

_ERRORS: dict[str, Callable[[int], float]] = {
    "stratified": lambda n: 1 / (2 * n),  # Theorem 4.1
    "control-variate": lambda n: 1 / sqrt(12 * n),  # Theorem 3.1
    "trapezoid": lambda n: 1 / (2 * (n + 1)),
    "crude": lambda n: 1 / sqrt(4 * n),
}


def worst_case_error(budget: int, *, method: str = "stratified") -> float:
    """The largest root mean squared error of a method of :func:`integrate_monotone`.

    Parameters
    ----------
    budget : int
        The number of evaluations.
    method : {"stratified", "control-variate", "trapezoid", "crude"}, default="stratified"
        As in :func:`integrate_monotone`.

    Returns
    -------
    float
        For values between 0 and 1. It grows in proportion to the distance between the bounds.

    Notes
    -----
    From Basak, Bect and Vazquez, for n evaluations:

    ================  =================  =========================
    Method            Squared error      Reached by a unit step at
    ================  =================  =========================
    stratified        1 / (4n²)          The middle of a stratum
    trapezoid         1 / (4(n + 1)²)    A grid point
    control-variate   1 / (12n)          Any place
    crude             1 / (4n)           1/2
    ================  =================  =========================

    No method that places its points in advance has less than 1 / (32n²).

    Examples
    --------
    >>> from skstrat.integrate import worst_case_error
    >>> worst_case_error(100), worst_case_error(100, method="crude")
    (0.005, 0.05)
    """
    return _ERRORS[check_choice("method", method, _ERRORS)](check_count("budget", budget))


def worst_case_lower_bound(budget: int, *, p: float = 2.0) -> float:
    """The worst-case error that no method can beat if it places all its points in advance.

    This is Theorem 2.1 of Basak, Bect and Vazquez, "Integration of Bounded Monotone Functions".

    Parameters
    ----------
    budget : int
        The number of evaluations.
    p : float, default=2.0
        At least 1. The error is the p-th root of the mean p-th power of the absolute error.

    Returns
    -------
    float
        ``0.5 ** (2 + 1 / p) / budget``, for monotone functions with values between 0 and 1.

    Examples
    --------
    >>> from skstrat.integrate import worst_case_lower_bound
    >>> worst_case_lower_bound(100, p=1)
    0.00125
    """
    p = check_number("p", p, 1, closed=True)
    return float(0.5 ** (2 + 1 / p) / check_count("budget", budget))
