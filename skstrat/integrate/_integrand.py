"""Call the user's function, and check what it returns."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from skstrat._data.checks import as_numbers, check_count, listing
from skstrat._data.types import Array

Function: TypeAlias = Callable[[Array, np.random.Generator], Any]

_ROWS_A_CALL = 2**16  # bounds the memory that the function needs
_LARGEST = 1e140  # sums of squares stay finite
# A quantile function is infinite on the faces of the cube.
_INSIDE = (2.0**-53, 1 - 2.0**-53)


class Integrand:
    """The function as a method sees it: of the stratified axes only, the rest being noise."""

    def __init__(
        self,
        f: Function,
        rng: np.random.Generator,
        dim: int = 1,
        stratify: Sequence[int] | int | None = None,
        control_means: Any = None,
    ) -> None:
        if not callable(f):
            raise ValueError(f"f must be a function f(x, rng); got {f!r}.")
        self.dim = check_count("dim", dim)
        self.axes = _checked_axes(stratify, self.dim)
        self.control_means = _checked_means(control_means)
        self._f = f
        # A stream apart, so that the points do not depend on how much noise the function draws.
        self._noise = rng.spawn(1)[0]

    @property
    def n_axes(self) -> int:
        return len(self.axes)

    def __call__(self, points: Array) -> Array:
        """A row a point: the value, then each control less its known mean."""
        starts = range(0, len(points), _ROWS_A_CALL)
        return np.vstack([self._evaluate(points[at : at + _ROWS_A_CALL]) for at in starts])

    def _evaluate(self, points: Array) -> Array:
        x = np.empty((len(points), self.dim))
        if self.n_axes < self.dim:
            self._noise.random(out=x)
        x[:, self.axes] = points
        x = x.clip(*_INSIDE)
        returned = self._f(x.copy(), self._noise)
        n_controls = len(self.control_means)
        is_pair = isinstance(returned, tuple) and len(returned) == 2 and np.ndim(returned[0]) > 0
        if is_pair and not n_controls:
            raise ValueError("f returned a pair. If it is (values, controls), set control_means.")
        if not n_controls:
            return _checked_columns("values", returned, x, 1)
        if not is_pair:
            raise ValueError(
                "With control_means, f must return the pair (values, controls); "
                f"got {type(returned).__name__}."
            )
        values = _checked_columns("values", returned[0], x, 1)
        controls = _checked_columns("controls", returned[1], x, n_controls)
        return np.hstack([values, controls - self.control_means])


def _checked_axes(stratify: Any, dim: int) -> Array:
    if stratify is None:
        return np.arange(dim)
    axes = np.atleast_1d(stratify)
    if (
        axes.ndim != 1
        or axes.dtype.kind not in "iu"
        or not 0 < len(axes) == len(np.unique(axes))
        or not 0 <= axes.min() <= axes.max() < dim
    ):
        raise ValueError(
            f"stratify must list one or more different columns of x, from 0 to {dim - 1} "
            f"for dim={dim}; got {stratify!r}."
        )
    return axes


def _checked_means(control_means: Any) -> Array:
    if control_means is None:
        return np.empty(0)
    means = np.atleast_1d(control_means)
    if means.ndim != 1 or not means.size:
        raise ValueError(f"control_means must hold one number a control; got {control_means!r}.")
    return as_numbers("control_means", means)


def _checked_columns(name: str, returned: Any, x: Array, n_columns: int) -> Array:
    m = len(x)
    wanted = f"f must return {name} of the shape {(m,) if n_columns == 1 else (m, n_columns)}"
    try:
        given = np.asarray(returned)
    except ValueError:
        raise ValueError(f"{wanted} for x of the shape {x.shape}; got ragged rows.") from None
    if given.shape != (m, n_columns) and (n_columns > 1 or given.shape != (m,)):
        got = "None" if returned is None else f"the shape {given.shape}"
        raise ValueError(f"{wanted} for x of the shape {x.shape}; got {got}.")
    if given.dtype.kind not in "biuf":
        given = as_numbers(f"the {name} that f returned", given, allow_missing=True)
    columns = given.astype(float).reshape(m, n_columns)
    if np.ma.isMaskedArray(returned):
        columns[np.ma.getmaskarray(returned).reshape(columns.shape)] = np.nan
    for problem, bad, way_out in (
        ("NaN", np.isnan(columns), "It must be defined on the whole cube"),
        ("infinity", np.isinf(columns), "It must be finite on the whole cube"),
        (f"more than {_LARGEST:g} in size", np.abs(columns) > _LARGEST, "Scale it down"),
    ):
        if len(rows := np.flatnonzero(bad.any(axis=1))):
            raise ValueError(
                f"f returned {problem} in its {name} at {len(rows):,} of {m:,} points, such as "
                f"x = [{listing(x[rows[0]])}]. {way_out}."
            )
    return columns
