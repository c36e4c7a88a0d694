"""Put any model's confidence, and any side information, on a common scale."""

from collections.abc import Iterator

import numpy as np
from scipy.special import logit, ndtri
from scipy.stats import rankdata

from skstrat._data.pool import Output, Pool
from skstrat._data.types import Array

_CHUNK = 2**16
_LOGIT_LIMIT = 37.0  # that of the last float64 below 1
# Scores that are not probabilities get the logits of an ordinary classifier, by their rank.
_TYPICAL_LOGIT, _TYPICAL_SPREAD = 2.5, 2.0


def chunks(length: int) -> Iterator[slice]:
    """Slices that fit the processor's cache."""
    return (slice(start, start + _CHUNK) for start in range(0, length, _CHUNK))


def normal_scores(values: Array) -> Array:
    scores: Array = ndtri((rankdata(values) - 0.5) / len(values))
    return scores


def pool_logit(pool: Pool) -> Array:
    """For each item, the logit of the chance that the first model has it right.

    Where a second model disagrees, it is the chance that the first wins.
    """
    first = _output_logit(pool.output, pool.size)
    if len(pool.outputs) == 1:
        return first
    second = _output_logit(pool.outputs[1], pool.size)
    agree = pool.predicted == pool.of_model(1).predicted
    return np.where(agree | (pool.classes is None), first + second, first - second) / 2


def _output_logit(output: Output, size: int) -> Array:
    score = output.confidence
    if score is None and output.predicted is not None and output.predicted.dtype.kind == "f":
        score = -output.predicted  # a regressor's errors often grow with its prediction
    if score is None:
        return np.zeros(size, np.float32)
    if not output.is_probability:
        return (_TYPICAL_LOGIT + _TYPICAL_SPREAD * normal_scores(score)).astype(np.float32)
    logits = np.empty(size, np.float32)
    low, high = 0.0, 0.0
    with np.errstate(divide="ignore"):
        for rows in chunks(size):
            part = np.clip(score[rows], 0, 1, dtype=float)
            logits[rows] = part = np.log(part / (1 - part))
            finite = np.where(np.isinf(part), 0, part)
            low, high = min(low, finite.min()), max(high, finite.max())
    # An exact 0 or 1 was rounded, so it stands just beyond the scores that were not.
    np.clip(logits, max(low - 1, -_LOGIT_LIMIT), max(high + 1, logit(0.95)), out=logits)
    return logits


def standardised_proxy(proxy: Array) -> Array:
    """Each column by its ranks, with mean 0 and variance 1, and a flag where it has gaps."""
    columns = []
    for values in proxy.T:
        missing = np.isnan(values)
        scores = np.zeros(len(values))
        scores[~missing] = normal_scores(values[~missing])
        columns += [scores, missing.astype(float)]
    varied = [(c - c.mean()) / c.std() for c in columns if c.min() < c.max()]
    return np.column_stack(varied) if varied else np.empty((len(proxy), 0))
