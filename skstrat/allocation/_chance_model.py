"""The chance of an error in each stratum, by Bayesian logistic regression."""

from collections.abc import Iterator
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


_BELIEFS = (
    # The confidence means about what it usually does.
    Belief(
        0.8,
        {"level": 0.7, "logit": 0.85, "rank": 0.2, "bend": 0.3, "block": 0.5},
        {"logit": 2.15},
    ),
    # It means nothing.
    Belief(
        0.15,
        {"level": 1.2, "logit": 0.1, "rank": 0.1, "bend": 0.1, "block": 1.0},
        {"level": 0.7},
    ),
    # It means something else.
    Belief(
        0.05,
        {"level": 1.5, "logit": 0.7, "rank": 0.7, "bend": 1.0, "block": 1.0},
        {"level": 1.0},
    ),
)
# Steep chances serve allocation, but would promise too few labels. A forecast needs the fair view.
_FAIR_BELIEFS = (
    Belief(
        0.8,
        {"level": 1.0, "logit": 0.7, "rank": 0.3, "bend": 0.3, "block": 0.5},
        {"level": 0.3, "logit": 1.4},
    ),
    *_BELIEFS[1:],
)
# Each belief also stands once with these, so that useless proxies can be switched off.
_PROXY_DEVIATION = {"proxy": 0.5, "interaction": 0.25}

_UNUSED = 1e-3  # the deviation that switches a feature off
_MAX_STEPS = 50
_MAX_LOGIT_STEP = 4.0
_LAST_LOGIT_STEP = 0.3  # the step after this one would be about its square


class ChanceModel:
    """Fits each belief by Laplace's method, and averages their logits by their evidence.

    Averaging chances instead would let an unlikely belief decide the confident strata.
    """

    def __init__(self, profile: Profile, *, for_planning: bool = False) -> None:
        groups = features(profile)
        self._design = np.hstack(list(groups.values()))
        names = [name for name, group in groups.items() for _ in range(group.shape[1])]
        beliefs = list(_FAIR_BELIEFS if for_planning else _BELIEFS)
        if profile.proxy.shape[1]:
            beliefs += [Belief(b.weight, b.deviation | _PROXY_DEVIATION, b.mean) for b in beliefs]
        self._weight = np.array([b.weight for b in beliefs])
        self._mean = np.array([[b.mean.get(name, 0.0) for name in names] for b in beliefs])
        deviation = np.array([[b.deviation.get(name, _UNUSED) for name in names] for b in beliefs])
        self._precision = deviation**-2.0
        self._prior_curvature = self._precision[:, :, None] * np.eye(len(names))
        self._log_prior = np.log(self._weight) - np.log(deviation).sum(axis=1)

    def forecast(self, observed: Observed) -> Forecast:
        mode, _, weight = self._posterior(observed)
        chance = self._chance(weight @ mode)
        return Forecast(chance, np.sqrt(chance * (1 - chance)))

    def scenarios(self, observed: Observed, n: int, rng: np.random.Generator) -> Iterator[Array]:
        """Chances drawn from the posterior."""
        mode, curvature, weight = self._posterior(observed)
        root = np.linalg.cholesky(np.linalg.inv(curvature))
        for belief in rng.choice(len(weight), n, p=weight):
            yield self._chance(mode[belief] + root[belief] @ rng.standard_normal(mode.shape[1]))

    def _chance(self, coefficients: Array) -> Array:
        chance: Array = expit(-(self._design @ coefficients).clip(-30, 30))
        return chance

    def _posterior(self, observed: Observed) -> tuple[Array, Array, Array]:
        """Each belief's likeliest coefficients, their precision, and the belief's weight."""
        count, wrong, _ = observed.moments
        if not len(seen := count.nonzero()[0]):
            return self._mean, self._prior_curvature, self._weight / self._weight.sum()
        design, count, right = self._design[seen], count[seen] * 1.0, 1 - wrong[seen]
        columns = np.ascontiguousarray(design.T)
        # Starting from the answers themselves is safe, and takes fewer steps than from the prior.
        chance = (count * right + 0.5) / (count + 1)
        logit = np.log(chance / (1 - chance))
        mode = None
        for _ in range(_MAX_STEPS):
            information = count * chance * (1 - chance)
            curvature = (columns * information[..., None, :]) @ design + self._prior_curvature
            pull = (information * logit + count * (right - chance)) @ design
            target = np.linalg.solve(curvature, (pull + self._precision * self._mean)[..., None])
            step = target[..., 0] @ columns - logit
            longest = np.abs(step).max(axis=1, keepdims=True)
            if mode is None:
                mode, logit = target[..., 0], logit + step
            else:
                # Newton's method overshoots where the chance is near 0 or 1.
                damping = np.maximum(1, longest / _MAX_LOGIT_STEP)
                mode, logit = mode + (target[..., 0] - mode) / damping, logit + step / damping
                if longest.max() < _LAST_LOGIT_STEP:
                    break
            chance = expit(logit)
        assert mode is not None
        fit = (right * logit - np.logaddexp(0, logit)) @ count
        surprise = (self._precision * (mode - self._mean) ** 2).sum(axis=1)
        evidence = self._log_prior + fit - (surprise + np.linalg.slogdet(curvature)[1]) / 2
        weight = np.exp(evidence - evidence.max())
        return mode, curvature, weight / weight.sum()
