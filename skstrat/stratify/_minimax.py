"""How many strata a budget can afford."""

import math

from skstrat._data.checks import check_count, check_number


def minimax_n_strata(budget: int, *, dim: int = 1, smoothness: float = 1.0) -> int:
    """The number of strata that is minimax for MC-UCB.

    This is Theorem 2 of Carpentier and Munos, "Minimax Number of Strata for Online Stratified
    Sampling given Noisy Samples".

    Parameters
    ----------
    budget : int
        Draws in all.
    dim : int, default=1
        Dimensions to stratify on.
    smoothness : float, default=1.0
        The Hölder exponent of the mean and of the noise, in (0, 1].

    Returns
    -------
    int
        A whole number to the power `dim`.

    Examples
    --------
    >>> from skstrat.stratify import minimax_n_strata
    >>> minimax_n_strata(10_000)
    10
    """
    budget, dim = check_count("budget", budget), check_count("dim", dim)
    if smoothness != 1:
        check_number("smoothness", smoothness, 0, 1)
    # The nudge keeps an exact root from rounding down.
    per_side = math.floor(budget ** (1 / (dim + 3 * smoothness)) + 1e-9)
    return int(per_side**dim)
