"""Choose the strata as well as the allocation."""

from collections.abc import Sequence

import numpy as np
from sklearn.base import BaseEstimator

from skstrat._data.checks import check_count, check_number, make_generator
from skstrat._data.types import Array, Seed
from skstrat.allocation import MCUCB
from skstrat.integrate._boxes import Boxes
from skstrat.integrate._draws import Draws
from skstrat.integrate._exploration import FEWEST_DRAWS, Exploration
from skstrat.integrate._integrand import Function, Integrand
from skstrat.integrate._rules import batch_sizes
from skstrat.integrate._tree_sample import TreeSample


class MCULCB(BaseEstimator):  # type: ignore[misc]
    """Explore a dyadic tree of strata, choose a partition in it, and run MC-UCB on that.

    This is MC-ULCB of Carpentier and Munos, "Toward Optimal Stratification for Stratified
    Monte-Carlo Integration", with constants of our own. Pass it to :func:`integrate` as `method`.

    Parameters
    ----------
    a : float, optional
        As in :class:`~skstrat.allocation.MCUCB`: a standard deviation from n draws has the
        confidence width ``a / sqrt(n)``. A larger one gives fewer strata. The default is half the
        pooled standard deviation within strata.
    exploration : float, default=0.25
        The share of the budget on offer for growing the tree. Half of it is drawn at once, and the
        rest as far as the strata claim it. A larger one gives a deeper tree.

    Notes
    -----
    This follows the paper's prose. The formulas are ours, so its bound is not claimed. Here n is
    the budget, w a stratum's volume and s its standard deviation.

    - Sampling (BSS): a draw goes down the tree to the half with fewer draws; a coin breaks ties.
    - Confidence width: s is used after t = max(4, (wn)^(2/3)) draws, with the width a / √t.
    - Exploration: the cube gets n / 8 draws, and each leaf then its claim on n / 4. A leaf splits
      once each half has t draws, if s exceeds their width. The calmer half claims by an upper
      bound on its s, the other by a lower bound.
    - Partition: the one in the tree of least Σ w s + a Σ w^(2/3) / n^(1/3).
    - Exploitation: MC-UCB on that partition. Within a stratum, BSS-A shares draws by the claims.
    - Estimate: stratified on the leaves of the explored tree.

    Examples
    --------
    >>> from skstrat.integrate import MCULCB, integrate
    >>> def f(x, rng):
    ...     return 1 + x[:, 0] ** 8 * rng.normal(size=len(x))
    >>> result = integrate(f, budget=2000, method=MCULCB(exploration=0.3), random_state=0)
    >>> round(result.value, 1)
    1.0
    """

    def __init__(self, *, a: float | None = None, exploration: float = 0.25) -> None:
        self.a = a
        self.exploration = exploration

    def partition(
        self,
        f: Function,
        *,
        budget: int,
        dim: int = 1,
        stratify: Sequence[int] | int | None = None,
        control_means: Sequence[float] | float | None = None,
        random_state: Seed = None,
    ) -> Array:
        """Explore only, and return the strata that :func:`integrate` would go on with.

        Parameters
        ----------
        f, budget, dim, stratify, control_means, random_state
            As in :func:`integrate`.

        Returns
        -------
        ndarray of shape (n_strata, dim, 2)
            Where each stratum starts and ends along each column of x.

        Examples
        --------
        >>> from skstrat.integrate import MCULCB
        >>> def f(x, rng):
        ...     return (x[:, 0] > 0.75) * rng.normal(size=len(x))
        >>> MCULCB().partition(f, budget=2000, random_state=0)[:2, 0].tolist()
        [[0.0, 0.5], [0.5, 0.75]]
        """
        rng = make_generator(random_state)
        integrand = Integrand(f, rng, dim, stratify, control_means)
        nodes = self._explore(integrand, budget, rng).best_partition()
        boxes = Boxes.of_nodes(nodes, integrand.n_axes)
        ends = np.tile([0.0, 1.0], (len(boxes), integrand.dim, 1))
        ends[:, integrand.axes] = np.stack([boxes.low, boxes.low + boxes.side], axis=2)
        return ends

    def _explore(self, integrand: Integrand, budget: int, rng: np.random.Generator) -> Exploration:
        budget = check_count("budget", budget, FEWEST_DRAWS)
        share = check_number("exploration", self.exploration, 0, 1)
        rule = MCUCB(a=self.a)
        rule.check(1, budget)
        exploration = Exploration(TreeSample(integrand, rng), budget, rule)
        exploration.run(int(share * budget))
        return exploration

    def _draw(
        self, integrand: Integrand, budget: int, rng: np.random.Generator, batch_size: int | None
    ) -> Draws:
        explored = self._explore(integrand, budget, rng)
        sample, partition = explored.sample, explored.best_partition()
        for size in batch_sizes(len(sample), budget, batch_size):
            chosen = explored.rule.choose(sample.observed(partition), size)
            counts = np.bincount(chosen, minlength=len(partition))
            sample.add(partition, counts, explored.first_share)
        # BSS-A is uniform only within the leaves, so they are the strata of the estimate.
        return sample.draws(explored.leaves)
