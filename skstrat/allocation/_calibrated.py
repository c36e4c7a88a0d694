"""The default design: learn what to expect of each stratum, and draw in rounds."""

from dataclasses import dataclass

import numpy as np

from skstrat._data.checks import check_count, check_number
from skstrat._data.strata import Profile
from skstrat._data.types import Array
from skstrat.allocation._base import Allocation, Observed
from skstrat.allocation._forecast import Forecast

_UNIFORM_SHARE = {"fixed": 0.28, "anytime": 0.5}
_GROWTH = {"fixed": 0.35, "anytime": 0.1}  # of a round's size with the draws before it
# Until some answers are in, the confidence may mean nothing, so the first round hedges. That
# makes it less precise than later ones, and it counts a little less.
_FIRST_SHARE = 0.74
FIRST_ROUND_CREDIT = 0.87


@dataclass(frozen=True)
class Plan:
    """A round's view of the strata."""

    order: Array  # in which they are cut into cells
    mass: Array  # of one item of each
    expected: Array  # signal of each


def item_mass(profile: Profile, spread: Array, uniform_share: float) -> Array:
    """Of one item of each stratum: its spread, with a floor that keeps all within reach."""
    stake, sizes = profile.stake, profile.sizes
    worth = spread * stake
    aimed = worth * ((1 - uniform_share**2) ** 0.5 / (worth @ sizes))
    mass: Array = np.hypot(aimed, stake * (uniform_share / (stake @ sizes)))
    return mass


class Calibrated(Allocation):
    """Learn how the chance of an error follows the confidence, and draw where it is in doubt.

    It works in rounds. Each takes one item from each of many cells along the confidence, with
    known probabilities, so the estimate is unbiased whatever was learnt.

    Parameters
    ----------
    uniform_share : float, optional
        No item is drawn less often than about this share of the uniform rate. More guards
        better against errors among confident items, and saves fewer labels. The default is
        0.28, or 0.5 for an anytime interval.
    min_round : int, default=20
        The fewest draws to plan at once. A round is never smaller than the batch that opens it,
        and later rounds are larger.
    """

    _name = "calibrated"

    def __init__(self, *, uniform_share: float | None = None, min_round: int = 20) -> None:
        self.uniform_share = uniform_share
        self.min_round = min_round

    def _check(self, n_strata: int, budget: int | None) -> None:
        check_count("min_round", self.min_round, 2)
        if self.uniform_share not in (None, 1):
            check_number("uniform_share", self.uniform_share, 0, 1)

    def _round_size(self, batch: int, drawn: int, left: int, interval: str) -> int:
        """Whole batches, so that a round ends where the user looks, and no stub of a last one."""
        wanted = max(self.min_round, _GROWTH[interval] * drawn)
        size = batch * max(-(-self.min_round // batch), round(wanted / batch))
        return left if left - size < self.min_round / 2 else size

    def _share(self, interval: str) -> float:
        return _UNIFORM_SHARE[interval] if self.uniform_share is None else self.uniform_share

    def _mass(self, observed: Observed, forecast: Forecast, interval: str) -> Array:
        share = self._share(interval)
        # Uniform draws would not find a rare class either, so there the hedge buys nothing.
        hedge = max(_FIRST_SHARE - share, 0) * (1 - observed.profile.imbalance)
        share += hedge / (1 + observed.moments[0].sum())
        return item_mass(observed.profile, forecast.spread, share)

    def _plan(self, observed: Observed, forecast: Forecast, interval: str) -> Plan:
        profile = observed.profile
        if profile.proxy.shape[1]:
            order = np.lexsort((-forecast.mean, profile.block))
        else:
            order = np.arange(len(profile))
        return Plan(order, self._mass(observed, forecast, interval), forecast.mean)
