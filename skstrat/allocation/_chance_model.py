"""The chance of an error in each stratum, by Bayesian logistic regression."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from skstrat._data.strata import Profile
from skstrat._data.types import Array
from skstrat.allocation._base import Observed
from skstrat.allocation._forecast import Forecast, features


@dataclass(frozen=True)
class Belief:
    """A normal prior on the logit of being right, by group of features."""

    weight: float
    deviation: dict[str, float]
    mean: dict[str, float] = field(default_factory=dict)


BELIEFS = [
    # The confidence means about what it usually does.
    Belief(
        0.8,
        {"level": 0.6, "logit": 0.5, "rank": 0.3, "bend": 0.4, "block": 0.5},
        {"logit": 1.3},
    ),
    # It means nothing.
    Belief(
        0.15, {"level": 1.2, "logit": 0.1, "rank": 0.1, "bend": 0.1, "block": 1}, {"level": 0.7}
    ),
    # It means something else.
    Belief(0.05, {"level": 1.5, "logit": 0.7, "rank": 0.7, "bend": 1, "block": 1}, {"level": 1}),
]
PROXY_DEVIATION = {"proxy": 0.5, "interaction": 0.25}
CAUTION = 1.0  # how much of the doubt about a logit goes into its chance

_UNUSED = 1e-3  # the deviation that switches a feature off
_MAX_STEPS = 50
_MAX_LOGIT_STEP = 3.0
_TOLERANCE = 0.03


class ChanceModel:
    """Fits each belief by Laplace's method, and weighs them by their evidence."""

    def __init__(self, profile: Profile) -> None:
        groups = features(profile)
        self._design = np.hstack(list(groups.values()))
        names = [name for name, group in groups.items() for _ in range(group.shape[1])]
        beliefs = list(BELIEFS)
        if profile.proxy.shape[1]:
            beliefs += [Belief(b.weight, b.deviation | PROXY_DEVIATION, b.mean) for b in BELIEFS]
        self._mean = np.array([[b.mean.get(name, 0.0) for name in names] for b in beliefs])
        deviation = np.array([[b.deviation.get(name, _UNUSED) for name in names] for b in beliefs])
        self._precision = deviation**-2.0
        self._log_prior = np.log([b.weight for b in beliefs]) - np.log(deviation).sum(axis=1)

    def forecast(self, observed: Observed) -> Forecast:
        count, wrong, _ = observed.moments
        seen = count > 0
        mode, covariance, weight = self._posterior(self._design[seen], count[seen], 1 - wrong[seen])
        mean = weight @ mode
        apart = mode - mean
        doubt = np.tensordot(weight, covariance, 1) + (apart.T * weight) @ apart
        variance = np.einsum("ij,ij->i", self._design @ doubt, self._design)
        # MacKay's approximation of the logistic function's mean under a normal law.
        logit = self._design @ mean / np.sqrt(1 + CAUTION * np.pi / 8 * variance)
        chance = expit(-np.clip(logit, -30, 30))
        return Forecast(chance, np.sqrt(chance * (1 - chance)))

    def _posterior(self, design: Array, count: Array, right: Array) -> tuple[Array, Array, Array]:
        mode = self._mean
        prior_curvature = self._precision[:, :, None] * np.eye(design.shape[1])
        for _ in range(_MAX_STEPS):
            chance = expit(mode @ design.T)
            slope = (count * (right - chance)) @ design - self._precision * (mode - self._mean)
            information = (count * chance * (1 - chance))[:, None, :]
            curvature = (design.T * information) @ design + prior_curvature
            step = np.linalg.solve(curvature, slope[:, :, None])[:, :, 0]
            # Newton's method overshoots where the chance is near 0 or 1.
            longest = np.abs(step @ design.T).max(axis=1, initial=0)
            mode = mode + step / np.maximum(1, longest / _MAX_LOGIT_STEP)[:, None]
            if longest.max() < _TOLERANCE:
                break
        logit = mode @ design.T
        fit = (right * logit - np.logaddexp(0, logit)) @ count
        surprise = (self._precision * (mode - self._mean) ** 2).sum(axis=1)
        evidence = self._log_prior + fit - (surprise + np.linalg.slogdet(curvature)[1]) / 2
        weight = np.exp(evidence - evidence.max())
        return mode, np.linalg.inv(curvature), weight / weight.sum()
