"""Tests of a threshold's promise, for samples that were not drawn by the ladder.

Each gives the scores from which up the promise is shown. `values` are as `known_values` gives them.
"""

import numpy as np
from scipy.special import bdtr

from skstrat._data.types import Array
from skstrat._design.ladder import best_bet, labels_if_all_right
from skstrat._inference.weights import counted_draws
from skstrat._questions.thresholds import Sweep
from skstrat.metrics import Recall, Specificity

_CANDIDATES = 100
# Tests start where the kept items have so many times the labels that the promise would take if all
# were right. An early start is lost to one error, and a late one may lie beyond the answer.
_STARTS = (1.5, 3.0, 6.0)
_TYPICAL_SHARE_KEPT = 0.5
_ROUNDING = 1e-9


def beyond_doubt(sweep: Sweep, values: Array, at_least: float) -> Array:
    """Where the promise holds even if all that have no answer count against it."""
    if (weight := sweep.pool.weight) is not None:  # A reserve's row may stand for unseen items.
        values = np.where(weight == 1, values, np.nan)
    scores, right, wrong = _right_and_wrong(sweep, values, np.ones(len(values), bool))
    return np.asarray(scores[(right > 0) & (right >= (at_least - _ROUNDING) * (right + wrong))])


def by_binomial_test(sweep: Sweep, values: Array, at_least: float) -> Array:
    """For recall and specificity: a uniform sample of the pool holds one of the class.

    Its misses only grow along the threshold, so the risk is spent only once. They are so few that
    a plain test leaves half of it unused, so a lot decides the count on the edge (Tocher's test).
    """
    is_drawn, risk = _is_drawn(sweep), 1 - sweep.engine.level
    scores, *counts = _right_and_wrong(sweep, values, is_drawn)
    right, wrong = np.rint(counts).astype(int)
    as_few = bdtr(wrong, right + wrong, 1 - at_least)
    fewer = np.where(wrong, bdtr(np.maximum(wrong - 1, 0), right + wrong, 1 - at_least), 0)
    lot = np.random.default_rng(np.flatnonzero(is_drawn)).random()  # One sample, one answer.
    is_enough = right >= labels_if_all_right(at_least, risk)  # A lot alone shows nothing.
    return np.asarray(scores[is_enough & (fewer + lot * (as_few - fewer) <= risk)])


def by_likelihood_ratio(sweep: Sweep, values: Array, frame: Array, at_least: float) -> Array:
    """For accuracy and precision, from a uniform sample of the `frame`.

    One ratio is walked down the scores. Wherever the promise fails it is at most a martingale of
    mean 1, so by Ville's inequality the risk is spent only once. That takes each item as drawn on
    its own, at the sample's rate.
    """
    drawn = np.flatnonzero(_is_drawn(sweep))
    if not 0 < (rate := len(drawn) / np.count_nonzero(frame)) < 1:
        return np.empty(0, sweep.scores.dtype)
    bet = best_bet(len(drawn) * _TYPICAL_SHARE_KEPT, at_least)
    # An item outside the frame counts for itself, and one without an answer as wrong.
    own = -np.log1p(-bet * rate) / at_least * (np.nan_to_num(values) - at_least)
    log_factor = np.where(frame, 0.0, own)
    log_factor[drawn] = np.log1p(np.expm1(own[drawn]) / rate)
    scores, (log_ratio,) = _from_the_top(sweep, log_factor)
    return np.asarray(scores[log_ratio >= -np.log(1 - sweep.engine.level)])


def _is_drawn(sweep: Sweep) -> Array:
    sample, is_drawn = sweep.engine.sample, np.zeros(sweep.pool.size, bool)
    is_drawn[sample.handed_out.position[counted_draws(sample)]] = True
    return is_drawn


def _right_and_wrong(sweep: Sweep, values: Array, among: Array) -> tuple[Array, Array, Array]:
    """At each distinct score: what speaks for the promise, and what does or may against it."""
    is_open = np.isnan(values)
    yes, no = among & (values == 1), among & (values == 0)
    maybe_yes, maybe_no = yes | (among & is_open), no | (among & is_open)
    if isinstance(sweep.metric, Recall):
        scores, (right, above) = _from_the_top(sweep, yes, maybe_yes)
        return scores, right, above[0] - above
    if isinstance(sweep.metric, Specificity):
        scores, (above, wrong) = _from_the_top(sweep, no, maybe_no)
        return scores, above[0] - above, wrong
    scores, (right, wrong) = _from_the_top(sweep, yes, maybe_no)
    return scores, right, wrong


def _from_the_top(sweep: Sweep, *columns: Array) -> tuple[Array, list[Array]]:
    """The distinct scores, ascending, and each column's weighted total from each of them up."""
    held = sweep.weights > 0
    scores, rung = np.unique(sweep.scores[held], return_inverse=True)
    totals = (np.bincount(rung, (sweep.weights * column)[held]) for column in columns)
    return scores, [np.cumsum(each[::-1])[::-1] for each in totals]


def by_starts(sweep: Sweep, at_least: float) -> Array:
    """For accuracy and precision, by the intervals of any sample.

    Each start brings its part of the risk, which passes on for as long as the tests succeed (Wiens,
    "A fixed sequence Bonferroni procedure for testing multiple endpoints").
    """
    risk, thresholds = 1 - sweep.engine.level, sweep.grid(_CANDIDATES)
    wanted = labels_if_all_right(at_least, risk) * np.array(_STARTS)
    starts = np.searchsorted(_expected_labels(sweep, thresholds), wanted)
    # A start beyond all labels would waste its part.
    starts = starts[starts < len(thresholds)] if starts[0] < len(thresholds) else starts[:1] - 1
    parts = np.bincount(starts, minlength=len(thresholds)) / len(starts)
    return _passed(sweep, thresholds, risk * parts, at_least)


def _expected_labels(sweep: Sweep, thresholds: list[float]) -> Array:
    """Among the kept items. Later rounds followed the labels, so this goes by the first."""
    sample = sweep.engine.sample
    first = sweep.scores[sample.draws.position[sample.draws.round == 0]]
    n_drawn = sample.n_labels - sample.n_given
    return np.array([n_drawn * np.sum(first >= t) / max(len(first), 1) for t in thresholds])


def by_fixed_sequence(sweep: Sweep, at_least: float) -> Array:
    """For recall and specificity, by intervals. They only fall along it, so one start is enough."""
    thresholds = sweep.grid(_CANDIDATES)[:: -1 if isinstance(sweep.metric, Recall) else 1]
    risks = (1 - sweep.engine.level) * (np.arange(len(thresholds)) == 0)
    return _passed(sweep, thresholds, risks, at_least)


def _passed(sweep: Sweep, thresholds: list[float], risks: Array, at_least: float) -> Array:
    """In an order that no label has touched, after Angelopoulos et al., "Learn then Test"."""
    shown, risk = [], 0.0
    for threshold, further_risk in zip(thresholds, risks.tolist(), strict=True):
        if not (risk := risk + further_risk):
            continue
        row = sweep.row(threshold, level=max(1 - 2 * risk, 0.01))  # Only the lower end matters.
        if row["low"] >= at_least:
            shown.append(sweep.scores[sweep.scores >= threshold].min())
        elif not np.isnan(row["value"]):
            risk = 0.0
    return np.array(shown, sweep.scores.dtype)
