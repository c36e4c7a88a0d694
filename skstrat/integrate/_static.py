"""Methods that place every point before they see a value."""

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.stats import qmc

from skstrat._data.types import Array
from skstrat.integrate._draws import Draws
from skstrat.integrate._integrand import Integrand

_TREND_DEGREE = 5
_DRAWS_A_COEFFICIENT = 10


def draw_crude(integrand: Integrand, budget: int, rng: np.random.Generator) -> Draws:
    table = integrand(rng.random((budget, integrand.n_axes)))
    return Draws.of_strata(table, np.zeros(budget, np.int64), np.ones(1))


def latin_hypercube(n: int, n_axes: int, rng: np.random.Generator) -> Array:
    """One point in each of `n` slices of every axis, in the order of the first axis."""
    # `seed` is the one name for the generator that every supported SciPy takes.
    points: Array = qmc.LatinHypercube(n_axes, seed=rng).random(n)
    return points[points[:, 0].argsort()]


def draw_latin_hypercube(integrand: Integrand, budget: int, rng: np.random.Generator) -> Draws:
    points = latin_hypercube(budget, integrand.n_axes, rng)
    table, weight = integrand(points), np.full(budget, 1 / budget)
    together = np.zeros(budget, np.int64)
    if integrand.n_axes == 1:
        return Draws.of_cells(table, weight, together)
    return Draws(table, weight, (together,), _main_effects(points))


def _main_effects(points: Array) -> Array | None:
    """Centred polynomials of the middle of each point's slice, axis by axis.

    Every slice is drawn once, so their sums are the same in every run and add no variance.
    """
    n, n_axes = points.shape
    degree = min(_TREND_DEGREE, n // (_DRAWS_A_COEFFICIENT * n_axes))
    if not degree:
        return None
    middles = (np.floor(points * n) + 0.5) / n
    columns = legvander(2 * middles - 1, degree)[:, :, 1:].reshape(n, -1)
    return np.asarray(columns - columns.mean(axis=0))
