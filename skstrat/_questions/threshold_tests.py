"""Tests of a threshold's promise, for samples that were not drawn by the ladder.

`values` are as `known_values` gives them.
"""

import numpy as np

from skstrat._data.types import Array
from skstrat._design.ladder import best_bet, labels_if_all_right
from skstrat._inference.weights import counted_draws
from skstrat._questions.thresholds import Sweep
from skstrat.metrics import Recall

_CANDIDATES = 100
# Tests start where the kept items have so many times the labels that the promise would take if all
# were right. An early start is lost to one error, and a late one may lie beyond the answer.
_STARTS = (1.5, 3.0, 6.0)
_TYPICAL_SHARE_KEPT = 0.5
_ROUNDING = 1e-9


def beyond_doubt(sweep: Sweep, values: Array, at_least: float) -> float | None:
    """The lowest score from which the promise holds even if all without an answer are wrong."""
    weight = sweep.pool.weight  # A reserve's row may stand for items that nobody saw.
    values = np.nan_to_num(values) * (1 if weight is None else weight == 1)
    scores, (lead, right) = _from_the_top(sweep, values - at_least, values == 1)
    return next(iter(scores[(right > 0) & (lead >= -_ROUNDING * right)]), None)


def by_likelihood_ratio(sweep: Sweep, values: Array, frame: Array, at_least: float) -> float | None:
    """The lowest score that a uniform sample of the `frame` shows.

    One ratio is walked down the scores. Wherever the promise fails it is at most a martingale of
    mean 1, so by Ville's inequality the risk is spent only once. That takes each item as drawn on
    its own, at the sample's rate.
    """
    sample, level = sweep.engine.sample, sweep.engine.level
    drawn = sample.handed_out.position[counted_draws(sample)]
    if not 0 < (rate := len(drawn) / np.count_nonzero(frame)) < 1:
        return None
    bet = best_bet(len(drawn) * _TYPICAL_SHARE_KEPT, at_least)
    # An item outside the frame counts for itself, and one without an answer as wrong.
    own = -np.log1p(-bet * rate) / at_least * (np.nan_to_num(values) - at_least)
    log_factor = np.where(frame, 0.0, own)
    log_factor[drawn] = np.log1p(np.expm1(own[drawn]) / rate)
    scores, (log_ratio,) = _from_the_top(sweep, log_factor)
    return next(iter(scores[log_ratio >= -np.log(1 - level)]), None)


def _from_the_top(sweep: Sweep, *columns: Array) -> tuple[Array, list[Array]]:
    """The distinct scores, ascending, and each column's weighted total from each of them up."""
    held = sweep.weights > 0
    scores, rung = np.unique(sweep.scores[held], return_inverse=True)
    totals = (np.bincount(rung, (sweep.weights * column)[held]) for column in columns)
    return scores, [np.cumsum(each[::-1])[::-1] for each in totals]


def by_starts(sweep: Sweep, at_least: float) -> float | None:
    """The lowest score that the intervals of any sample show.

    Each start brings its part of the risk, which passes on for as long as the tests succeed (Wiens,
    "A fixed sequence Bonferroni procedure for testing multiple endpoints").
    """
    risk, thresholds = 1 - sweep.engine.level, sweep.grid(_CANDIDATES)
    wanted = labels_if_all_right(at_least, risk) * np.array(_STARTS)
    starts = np.searchsorted(_expected_labels(sweep, thresholds), wanted)
    # A start beyond all labels would waste its part.
    starts = starts[starts < len(thresholds)] if starts[0] < len(thresholds) else starts[:1] - 1
    parts = np.bincount(starts, minlength=len(thresholds)) / len(starts)
    chosen = _last_passed(sweep, thresholds, risk * parts, at_least)
    return None if chosen is None else sweep.scores[sweep.scores >= chosen].min()


def _expected_labels(sweep: Sweep, thresholds: list[float]) -> Array:
    """Among the kept items. Later rounds followed the labels, so this goes by the first."""
    sample = sweep.engine.sample
    first = sweep.scores[sample.draws.position[sample.draws.round == 0]]
    n_drawn = sample.n_labels - sample.n_given
    return np.array([n_drawn * np.sum(first >= t) / max(len(first), 1) for t in thresholds])


def by_fixed_sequence(sweep: Sweep, at_least: float) -> float | None:
    """The threshold for recall or specificity. They only fall along it, so one start is enough."""
    thresholds = sweep.grid(_CANDIDATES)[:: -1 if isinstance(sweep.metric, Recall) else 1]
    risks = (1 - sweep.engine.level) * (np.arange(len(thresholds)) == 0)
    return _last_passed(sweep, thresholds, risks, at_least)


def _last_passed(
    sweep: Sweep, thresholds: list[float], risks: Array, at_least: float
) -> float | None:
    """In an order that no label has touched, after Angelopoulos et al., "Learn then Test"."""
    chosen, risk = None, 0.0
    for threshold, further_risk in zip(thresholds, risks.tolist(), strict=True):
        if not (risk := risk + further_risk):
            continue
        row = sweep.row(threshold, level=max(1 - 2 * risk, 0.01))  # Only the lower end matters.
        if row["low"] >= at_least:
            chosen = threshold
        elif not np.isnan(row["value"]):
            risk = 0.0
    return chosen
