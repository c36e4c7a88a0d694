"""A sentence beside an estimate: a doubt about its labels, or why it saved little."""

import numpy as np

from skstrat._answers.choice import label_kind
from skstrat._data.classes import Classes, mixed_up_classes
from skstrat._data.estimate import Estimate
from skstrat._engine.engine import Engine
from skstrat._questions.reviewed import n_beyond_review
from skstrat.metrics._hooks import takes_guesses
from skstrat.metrics._sets import is_of_sets

_FEWEST_LABELS = 100  # with fewer, a small saving may be chance
_SMALL_SAVING = 1.1
_FEW_ERRORS = 10


def doubt_about_labels(engine: Engine) -> str:
    if not (takes_guesses(engine.aim.metric, engine.pool) or is_of_sets(engine.pool)):
        return ""
    positions, truth = engine.sample.answers()
    items = engine.pool.take(positions)
    if doubt := label_kind(items).mismatch(items, truth):
        return doubt
    if type(items.classes) is not Classes or len(items.outputs) > 1 or not items.knows_predictions:
        return ""
    return mixed_up_classes(truth[truth >= 0].astype(int), items.predicted[truth >= 0])


def note_on(engine: Engine, result: Estimate) -> str:
    pool, sample, design = engine.pool, engine.sample, engine.design
    if doubt := doubt_about_labels(engine):
        return doubt
    if n_beyond := n_beyond_review(engine):
        return f"{n_beyond:,} first labels came after the review, and count once it goes on."
    if design.catch_up is not None and not (sample.draws.step[sample.n_inherited :] >= 0).any():
        return (
            "The reused labels could not reach some items, and the interval covers any answer "
            "to those. The next draws go there."
        )
    if np.isinf(result.high - result.low) and not result.n_pending:
        remedy = ", or give the metric bounds" * hasattr(engine.aim.metric, "bounds")
        return (
            f"The labels so far show no variation, so nothing limits the rest. Label more{remedy}."
        )
    n_drawn = result.n_labels - sample.n_given
    if (
        not engine.planner.is_model_assisted
        or design.aim.goal in ("groups", "best")  # these save on another question
        or n_drawn < _FEWEST_LABELS
        or result.low == result.high
        or result.n_pending
        or result.n_reviews
        or result.effective_n_labels >= _SMALL_SAVING * n_drawn
    ):
        return ""
    further = "another model's predictions as other_models, or a judge's scores as proxy"
    low, high = design.targets[0].limits(pool)
    if design.is_chance and (high - result.value) / (high - low) * n_drawn < _FEW_ERRORS:
        why, help_ = "errors are too rare for so few labels to place them", "a larger budget"
    elif sample.n_inherited > n_drawn / 2 and pool.output.confidence is not None:
        why, help_ = "most labels were drawn for another evaluation", "draws of its own"
    elif pool.proxy is not None or pool.others:
        why, help_ = "the side information does not help", "a stronger model or judge"
    elif pool.output.confidence is None:
        why, help_ = "there is no confidence", further
    else:
        why, help_ = "the confidence does not tell errors apart", further
    return f"Little was saved: {why}. More might be with {help_}."
