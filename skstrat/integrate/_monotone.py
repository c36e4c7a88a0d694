"""Rules for bounded monotone functions of one variable, without noise."""

from typing import Any

import numpy as np
from scipy.integrate import trapezoid

from skstrat._data.checks import check_number, make_generator
from skstrat._data.estimate import INTEGRAL, Estimate
from skstrat._data.types import Array, Seed
from skstrat.integrate._integrand import Function, Integrand
from skstrat.integrate._static import latin_hypercube
from skstrat.integrate._worst_case import worst_case_error

_ROUNDING = 1e-6  # of the distance between the bounds; enough for single precision


def integrate_monotone(
    f: Function,
    *,
    budget: int,
    method: str = "stratified",
    bounds: tuple[float, float] = (0.0, 1.0),
    increasing: bool = True,
    random_state: Seed = None,
) -> Estimate:
    """Estimate the mean of a bounded monotone function on [0, 1], with a guarantee.

    The methods are those of Basak, Bect and Vazquez, "Integration of Bounded Monotone Functions".

    Parameters
    ----------
    f : callable
        ``f(x, rng)`` as in :func:`integrate`, with x of shape (m, 1). It must have no noise.
    budget : int
        The number of points at which to evaluate `f`.
    method : {"stratified", "control-variate", "trapezoid", "crude"}, default="stratified"
        One draw in each of `budget` equal strata; uniform draws, less the straight line between
        the bounds; a regular grid, with the bounds as the values at the ends; or uniform draws.
        All are unbiased but the trapezoid rule, which is biased even on a constant.
    bounds : (float, float), default=(0.0, 1.0)
        The least and the greatest value that `f` may take.
    increasing : bool, default=True
        Whether `f` never falls, or never rises.
    random_state : int, Generator or RandomState, optional
        Fixes the points.

    Returns
    -------
    Estimate
        Its interval holds the mean of every monotone function through the points, so its
        ``confidence_level`` is 1. Its ``standard_error`` is the :func:`worst_case_error` between
        these bounds, and ``effective_n_labels`` the crude budget with that same worst case.

    Raises
    ------
    ValueError
        If the values leave `bounds`, or turn round.

    Examples
    --------
    >>> from skstrat.integrate import integrate_monotone
    >>> result = integrate_monotone(lambda x, rng: x[:, 0] ** 2, budget=99, method="trapezoid")
    >>> round(result.low, 3), round(result.value, 3), round(result.high, 3)
    (0.328, 0.333, 0.338)
    """
    error = worst_case_error(budget, method=method)
    least, greatest = _checked_bounds(bounds)
    if not isinstance(increasing, bool | np.bool_):
        raise ValueError(f"increasing must be True or False; got {increasing!r}.")
    rng = make_generator(random_state)
    x = _points(method, int(budget), rng)
    values = Integrand(f, rng)(x[:, None])[:, 0]
    _check_values(x, values, least, greatest, increasing)

    start, end = (least, greatest) if increasing else (greatest, least)
    knots, heights = np.r_[0, x, 1], np.r_[start, values, end]
    value = float(values[0] + np.mean(values - values[0]))
    if method == "control-variate":
        value -= (end - start) * float(x.mean() - 0.5)
    elif method == "trapezoid":
        value = float(trapezoid(heights, knots))
    # Between two points, the function lies between its values at them.
    staircases = float(np.diff(knots) @ heights[:-1]), float(np.diff(knots) @ heights[1:])
    return Estimate(
        metric=INTEGRAL,
        value=value,
        low=min(*staircases, value),
        high=max(*staircases, value),
        confidence_level=1.0,
        interval="fixed",
        standard_error=(greatest - least) * error,
        n_labels=len(x),
        effective_n_labels=1 / (4 * error**2),
    )


def _points(method: str, n: int, rng: np.random.Generator) -> Array:
    if method == "stratified":
        return latin_hypercube(n, 1, rng)[:, 0]
    if method == "trapezoid":
        return np.arange(1, n + 1) / (n + 1)
    return np.sort(rng.random(n))


def _checked_bounds(bounds: Any) -> tuple[float, float]:
    if np.shape(bounds) != (2,):
        raise ValueError(f"bounds must be the pair (least, greatest); got {bounds!r}.")
    least, greatest = (check_number("each of bounds", bound) for bound in bounds)
    if least >= greatest:
        raise ValueError(
            f"bounds must have the smaller number first; got {bounds!r}. "
            "For a falling function, set increasing=False."
        )
    return least, greatest


def _check_values(x: Array, values: Array, least: float, greatest: float, increasing: bool) -> None:
    def shown(i: int) -> str:
        return f"f({x[i]:.6g}) = {values[i]:.9g}"

    slack = _ROUNDING * (greatest - least)
    if len(outside := np.flatnonzero((values < least - slack) | (values > greatest + slack))):
        raise ValueError(f"{shown(outside[0])} lies outside bounds=({least:g}, {greatest:g}).")
    rising = values if increasing else -values
    if len(turns := np.flatnonzero(rising < np.maximum.accumulate(rising) - slack)):
        peak = int(rising[: turns[0]].argmax())
        raise ValueError(
            f"f does not fit increasing={increasing}: {shown(peak)}, but {shown(turns[0])}. "
            "If it is noisy or not monotone, use integrate."
        )
