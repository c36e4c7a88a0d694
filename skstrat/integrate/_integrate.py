"""The entry point."""

from collections.abc import Sequence

from skstrat._data.checks import check_count, check_number, make_generator
from skstrat._data.estimate import Estimate
from skstrat._data.types import Seed
from skstrat.allocation._base import StratumRule
from skstrat.integrate._estimate import estimate_mean
from skstrat.integrate._integrand import Function, Integrand
from skstrat.integrate._mc_ulcb import MCULCB
from skstrat.integrate._methods import resolve_method


def integrate(
    f: Function,
    *,
    budget: int,
    dim: int = 1,
    method: str | StratumRule | MCULCB = "adaptive",
    stratify: Sequence[int] | int | None = None,
    n_strata: int | None = None,
    batch_size: int | None = None,
    control_means: Sequence[float] | float | None = None,
    confidence_level: float = 0.95,
    random_state: Seed = None,
) -> Estimate:
    """Estimate the mean of a noisy function on the unit cube.

    Parameters
    ----------
    f : callable
        ``f(x, rng)`` takes points of shape (m, dim), strictly inside the cube, and a
        :class:`numpy.random.Generator` for its noise. It returns m finite values, whose noise is
        independent from row to row.
    budget : int
        The number of points at which to evaluate `f`.
    dim : int, default=1
        The number of columns of x.
    method : str, allocation rule or MCULCB, default="adaptive"
        ``"adaptive"`` is unbiased, and draws more where earlier rounds varied more. ``"crude"``
        and ``"latin-hypercube"`` do not adapt. ``"proportional"``, ``"etc"``, ``"ucb"``,
        ``"greedy"``, ``"mc-ucb"`` or an instance from :mod:`skstrat.allocation` share the budget
        among equal strata. ``"mc-ulcb"`` or an :class:`MCULCB` also chooses the strata.
    stratify : int or sequence of int, optional
        The columns of x to stratify on, the most important first. The others are drawn uniformly.
        The default is all.
    n_strata : int, optional
        For an allocation rule, the number of strata in all. The default is
        :func:`~skstrat.stratify.minimax_n_strata`.
    batch_size : int, optional
        For an allocation rule or MC-ULCB, the draws between two looks at the values, once the
        opening draws are made. The papers use 1. The default is a fifth of the draws so far,
        or all the rest for a rule that has stopped learning.
    control_means : float or sequence of float, optional
        The known means of k control variates. `f` then returns the pair ``(values, controls)``,
        with controls of shape (m, k), or (m,) for one. Their coefficients are fitted.
    confidence_level : float, default=0.95
        Of the interval, which is an approximation for a budget chosen in advance.
    random_state : int, Generator or RandomState, optional
        Fixes the points and the generator that `f` gets.

    Returns
    -------
    Estimate
        Its ``n_labels`` counts evaluations, and ``effective_n_labels`` those that crude sampling
        would need for the same standard error.

    Warns
    -----
    SuspiciousInputWarning
        If the values show no variation, so that the interval has no width.

    Notes
    -----
    ``"crude"`` draws uniformly, ``"latin-hypercube"`` once in each of `budget` slices of every
    stratified column, and ``"proportional"`` evenly over `n_strata` equal boxes. These and the
    default are unbiased, and the others are not.

    The default is our own design. Its rounds take 10%, 20% and 70% of the budget; one of fewer
    than 16 draws is merged into the last. The cube is halved, column after column, into at most
    4,096 strata that get three or more draws each in the first round. Each later round shares its
    draws by the strata's estimated standard deviations, with a tenth spread evenly, and cuts each
    stratum into one cell a draw. A difference between two halves of the cube counts for little
    until several draws show it. Each round is unbiased whatever the earlier ones saw, and its
    weight is fixed in advance, in proportion to its size to the power 1.25. The variance comes
    from neighbouring cells. `f` gets at most 65,536 points a call.

    The default `n_strata` is a rate without a constant, and gives a single stratum while
    ``budget < 2 ** (dim + 3)``. ``"mc-ucb"`` smooths the variances, and sets the paper's A to
    half the pooled standard deviation. The printed algorithm is
    ``method=skstrat.allocation.MCUCB(a=1.0, smoothing=0)`` with ``batch_size=1``.

    Examples
    --------
    >>> from skstrat.integrate import integrate
    >>> def f(x, rng):
    ...     return 3 * x[:, 0] ** 2 + x[:, 0] * rng.normal(scale=0.1, size=len(x))
    >>> result = integrate(f, budget=1000, random_state=0)
    >>> round(result.value, 1), result.high - result.low < 0.01
    (1.0, True)
    """
    budget = check_count("budget", budget, 2)
    confidence_level = check_number("confidence_level", confidence_level, 0, 1)
    rng = make_generator(random_state)
    integrand = Integrand(f, rng, dim, stratify, control_means)
    draw = resolve_method(method, integrand, budget, n_strata, batch_size)
    return estimate_mean(draw(integrand, budget, rng), confidence_level)
