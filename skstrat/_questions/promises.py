"""The choice of a threshold that keeps a promise."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skstrat._data.checks import check_number
from skstrat._data.estimate import Estimate
from skstrat._data.sample import SKIPPED
from skstrat._data.types import Array
from skstrat._design.by_threshold import ThresholdPlanner, known_values
from skstrat._engine.engine import Engine
from skstrat._inference.weights import uniform_frame
from skstrat._questions.estimates import estimate
from skstrat._questions.reviewed import answered_review
from skstrat._questions.threshold_tests import (
    beyond_doubt,
    by_binomial_test,
    by_fixed_sequence,
    by_likelihood_ratio,
    by_starts,
)
from skstrat._questions.thresholds import Sweep
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import Recall
from skstrat.metrics._threshold import is_among_kept


@dataclass(frozen=True)
class Choice:
    promise: str
    confidence_level: float
    holds_at_any_time: bool
    leaves_out_skips: bool
    threshold: float | None = None
    share: float | None = None  # of the pool, at or above it
    advice: str = ""  # where the labels show too little

    @property
    def words(self) -> str:
        if self.threshold is None:
            return f"none is shown to give {self.promise}"
        among = " on the items that can be labelled" * self.leaves_out_skips
        return (
            f"{self.threshold} gives {self.promise}{among}, with {100 * self.confidence_level:g}% "
            f"confidence; {self.share:.1%} of the pool is at or above it"
        )

    def __str__(self) -> str:
        return f"Threshold: {self.words}. {self.advice}".strip()


def choose(engine: Engine, metric: Any = None, at_least: Any = None, *, model: int = 0) -> Choice:
    if answered_review(engine) is not None:
        raise ValueError(
            "No threshold's promise can be made with a review: its tests count on labels that are "
            "true as drawn. See estimate_by_threshold for reviewed estimates without the promise, "
            "or let the reviewer label a new evaluation."
        )
    sweep = Sweep(engine, metric, model)
    is_aim = engine.aim.goal == "threshold" and sweep.metric == engine.aim.metric
    if at_least is None and not is_aim:
        raise ValueError("choose_threshold needs at_least, the level that the metric must reach.")
    at_least = check_number("at_least", engine.aim.at_least if at_least is None else at_least, 0, 1)
    choice = Choice(
        f"{sweep.metric.display_name} of at least {at_least:g}",
        engine.level,
        holds_at_any_time=is_aim and engine.aim.has_ladder,
        leaves_out_skips=len(engine.sample.answers(SKIPPED)[0]) > 0,
    )
    values = known_values(sweep.metric, sweep.pool, engine.sample, at_least)
    tested = _tested(sweep, values, at_least, by_ladder=choice.holds_at_any_time)
    if not len(shown := np.r_[tested, beyond_doubt(sweep, values, at_least)]):
        return replace(choice, advice=_advice(sweep, is_aim=is_aim))
    threshold = sweep.just_below(shown.max() if isinstance(sweep.metric, Recall) else shown.min())
    share = float(np.average(sweep.scores >= threshold, weights=sweep.weights))
    choice = replace(choice, threshold=threshold, share=share)
    if _is_of_little_use(sweep, threshold, at_least) and (advice := _advice(sweep, is_aim=is_aim)):
        return replace(choice, advice=f"That is of little use. {advice}")
    return choice


def _tested(sweep: Sweep, values: Array, at_least: float, *, by_ladder: bool) -> Array:
    """By the one test that suits how the labels were drawn."""
    engine = sweep.engine
    if by_ladder:
        assert isinstance(engine.planner, ThresholdPlanner)
        return engine.planner.scores_shown(engine, at_least, 1 - engine.level)
    frame = uniform_frame(engine.sample, len(values)) & (sweep.pool.weights is None)
    if is_among_kept(sweep.metric):
        if frame.any():
            return by_likelihood_ratio(sweep, values, frame, at_least)
        return by_starts(sweep, at_least)
    if frame.all():
        return by_binomial_test(sweep, values, at_least)
    return by_fixed_sequence(sweep, at_least)


def _is_of_little_use(sweep: Sweep, threshold: float, at_least: float) -> bool:
    """Whether it keeps only labelled items, or does worse than a cut at random would."""
    is_kept = (sweep.scores >= threshold) & (sweep.weights > 0)
    if is_among_kept(sweep.metric):
        return bool(sweep.is_answered[is_kept].all())
    is_safe = is_kept if isinstance(sweep.metric, Recall) else ~is_kept
    return bool(np.average(is_safe, weights=sweep.weights) > at_least)


def aims_at_choice(engine: Engine) -> bool:
    """Whether its result is a threshold. A review leaves only the estimate."""
    return engine.aim.goal == "threshold" and answered_review(engine) is None


def estimate_if_any(engine: Engine) -> Estimate:
    """For beside a threshold. Without one its value is NaN, and only its counts tell anything."""
    try:
        return estimate(engine)
    except NotEnoughLabelsError:
        low, high = engine.limits()
        return Estimate(
            metric=engine.target().display_name, value=np.nan, low=low, high=high,
            confidence_level=engine.level, interval=engine.interval, standard_error=np.nan,
            n_labels=engine.n_labels, n_pending=len(engine.pending), effective_n_labels=np.nan,
            n_skipped=len(engine.sample.answers(SKIPPED)[0]),
        )  # fmt: skip


def _advice(sweep: Sweep, *, is_aim: bool) -> str:
    engine = sweep.engine
    if engine.n_labels + len(engine.sample.answers(SKIPPED)[0]) >= np.count_nonzero(sweep.weights):
        return ""
    if not is_aim:
        return (
            'These labels were not drawn for it. An evaluation with aim="threshold" and at_least '
            "may show more; fit it with reuse to keep them."
        )
    if len(engine.pending):
        return "Pending items count against it: answer or skip them."
    return "More labels may show more, if the model is good enough."
