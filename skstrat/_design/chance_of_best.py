"""Which of several models is the best."""

from collections.abc import Callable, Sequence

import numpy as np

from skstrat._data.types import Array
from skstrat._inference.estimate import linearise
from skstrat._inference.evidence import Evidence
from skstrat._inference.totals import Estimator
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric
from skstrat.metrics._combined import as_forecast
from skstrat.metrics._hooks import takes_guesses

_SCENARIOS = 2000
_CAUTION = 1.5  # on the standard errors: a model that is written off gets no draws to come back
_LEAST_CHANCE = 0.02  # shared by all models


def chance_of_best(
    targets: Sequence[Metric], evidence_for: Callable[[Metric], Evidence], is_gain: bool | None
) -> Array:
    """By the normal approximation of the estimates' joint error. It only steers the draws."""
    evidence = evidence_for(targets[0])
    values, terms = [], []
    try:
        for target in targets:
            own = evidence if takes_guesses(target, evidence.pool) else evidence_for(target)
            linear = linearise(Estimator(as_forecast(target, own.pool), own, None))
            values.append(linear.value if is_gain else -linear.value)
            terms.append(linear.terms)
    except NotEnoughLabelsError:
        return np.full(len(targets), 1 / len(targets))
    errors = np.array(terms)
    # Models that no label has told apart may still differ by a draw or so.
    covariance = errors @ errors.T + np.eye(len(targets)) * (np.mean(errors**2) * 2 + 1e-300)
    # A seed of its own keeps the evaluation's draws untouched.
    noise = np.random.default_rng(0).standard_normal((_SCENARIOS, len(targets)))
    best = np.argmax(values + _CAUTION * noise @ np.linalg.cholesky(covariance).T, axis=1)
    chance = np.bincount(best, minlength=len(targets)) / _SCENARIOS
    return np.asarray((1 - _LEAST_CHANCE) * chance + _LEAST_CHANCE / len(targets))
