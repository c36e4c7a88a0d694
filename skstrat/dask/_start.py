"""From Dask arguments and settings to a reserve: a random sample that stands in for the pool."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skstrat._data.book import NO_WHOLE_ANSWERS, TAGS, TEXT, Book
from skstrat._data.checks import listing
from skstrat._data.pool import Pool
from skstrat._data.warn import warn
from skstrat._engine.start import Settings
from skstrat._inputs.named_classes import named_classes
from skstrat._inputs.pool_input import Source, build_pool
from skstrat.allocation import Calibrated, Uniform
from skstrat.dask import _traits as traits
from skstrat.dask._arguments import Arguments, join
from skstrat.dask._order import ordered_partitions
from skstrat.dask._quotas import FEW_ROWS, stratify, with_answers_apart
from skstrat.dask._reserve import Reserve, draw_reserve, fetch_reserve
from skstrat.dask._survey import Survey, take_survey
from skstrat.dask._traits import Grid
from skstrat.metrics import Accuracy, Precision
from skstrat.metrics._confusion import ClassScore

# The reserve's uniform part. A hundred rows a label add about 1% to the variance.
_LEAST_RESERVE, _ROWS_A_LABEL = 100_000, 100
# An anytime interval adds the reserve's error to its width, not to its variance.
_FACTOR = {"fixed": 1, "anytime": 4}
_MOST_CELLS, _FEWEST_ROWS_A_LABEL = 2**25, 10  # where memory is short
_MOST_ANSWERS = 1_000_000


def draw_pool(
    settings: Settings,
    sources: Sequence[Source],
    rng: np.random.Generator,
    *,
    earlier: Pool | None,
    random_labels: bool,
    classes: Any,
    other_models: Any,
    model_names: Sequence[Any] = (),
    **columns: Any,
) -> tuple[Pool, Any, Any]:
    """The reserve, with its rows of `y` and `correct`. `earlier` is the pool that is reused."""
    if settings.task in (TAGS, TEXT):
        raise ValueError(NO_WHOLE_ANSWERS)
    is_regression, named = settings.task == "regression", named_classes(classes)
    frame, arguments = join(sources, other_models, columns, named, is_regression=is_regression)
    if earlier is not None and earlier.position is None:
        raise ValueError(
            "The earlier evaluation had its pool in memory, and drew from all of it, while a Dask "
            "pool keeps only a reserve. Give this pool in memory too: call compute() on it."
        )
    is_closed = not (is_regression or isinstance(classes, str))
    parts, grid = ordered_partitions(frame), _grid(settings, arguments, is_closed=is_closed)
    survey = take_survey(parts, grid, list_labels=is_closed)
    if earlier is None:
        n_uniform = _size(settings, len(frame.columns))
        reserve = _new_reserve(parts, survey, n_uniform, rng, random_labels=random_labels)
    else:
        reserve = _same_reserve(parts, survey, earlier)

    keywords = arguments.keywords(reserve.rows)
    y, correct = keywords.pop("y", None), keywords.pop("correct", None)
    sources = [model.source(reserve.rows) for model in arguments.models]
    options = {"classes": classes, "model_names": model_names, **keywords}
    read = build_pool(sources, task=settings.task, keep=settings.keep, **options)
    if isinstance(read.classes, Book):
        raise ValueError(NO_WHOLE_ANSWERS)
    kept = reserve.rows.index.searchsorted(reserve.position)
    pool = replace(read.take(kept), position=reserve.position, weight=reserve.weight)
    if is_closed:
        _warn_of_missed_classes(read, pool)
    y, correct = (None if given is None else given.iloc[kept] for given in (y, correct))
    return pool, y, correct


def _size(settings: Settings, n_columns: int) -> int:
    budget = settings.budget or 0
    wanted = max(_LEAST_RESERVE, _ROWS_A_LABEL * budget) * _FACTOR[settings.interval]
    # Each row also costs the design about as much as 32 columns do.
    fitting = _MOST_CELLS // max(n_columns, 32)
    return max(min(wanted, fitting), _FEWEST_ROWS_A_LABEL * budget)


def _grid(settings: Settings, arguments: Arguments, *, is_closed: bool) -> Grid:
    """The traits whose rare values the rule would seek out in memory."""
    metrics, rule = settings.metrics, settings.rule
    scores = [metric for metric in metrics if isinstance(metric, ClassScore)]
    positives = list(dict.fromkeys(m.pos_label for m in scores if m.average == "binary"))
    is_regression = settings.task == "regression"
    wanted = {
        traits.POSITIVE: bool(positives),
        traits.DISAGREEMENT: len(arguments.models) > 1,
    }
    # The other rules take a stratum's rows alike, so these should have equal weights.
    if isinstance(rule, Uniform):
        wanted[traits.POSITIVE] &= all(isinstance(metric, Precision) for metric in metrics)
        wanted[traits.DISAGREEMENT] &= all(isinstance(metric, Accuracy) for metric in metrics)
    elif isinstance(rule, Calibrated):
        always = [traits.CONFIDENCE, traits.CLASS, traits.WEIGHT, traits.GROUP]
        wanted |= dict.fromkeys(always, True) | {traits.MAGNITUDE: is_regression}
    favoured = frozenset(name for name in wanted if wanted[name])
    return Grid(arguments, favoured, positives, tells_classes=is_closed or bool(scores))


def _new_reserve(
    parts: Sequence[Any],
    survey: Survey,
    n_uniform: int,
    rng: np.random.Generator,
    *,
    random_labels: bool,
) -> Reserve:
    if (n_answers := _n_answers(survey)) > _MOST_ANSWERS:
        raise ValueError(
            f"{n_answers:,} items have an answer already, and a Dask pool keeps at most "
            f"{_MOST_ANSWERS:,} in memory. Leave some out, or compute the metric with Dask."
        )
    if not (random_labels and n_answers):
        return draw_reserve(parts, survey, stratify(survey, n_uniform, survey.grid.names), rng)
    # Random labels and a uniform sample of the rest are one uniform sample, of equal weights.
    reserve = draw_reserve(parts, survey, with_answers_apart(survey, n_uniform), rng)
    n_kept = len(reserve.position)
    return replace(reserve, weight=np.full(n_kept, survey.size / n_kept))


def _same_reserve(parts: Sequence[Any], survey: Survey, earlier: Pool) -> Reserve:
    """The earlier draws were made among its rows, so no others will do."""
    assert earlier.position is not None and earlier.weight is not None
    if survey.size != earlier.n_items:
        raise ValueError(
            f"The earlier evaluation has {earlier.n_items:,} items, and this one {survey.size:,}. "
            "reuse needs the same items in the same order; for other items use learn_from."
        )
    reserve = fetch_reserve(parts, survey, earlier.position, earlier.weight)
    rows, grid = reserve.rows.loc[reserve.position], survey.grid
    held = grid.traits(rows, grid.glimpses(rows))

    def n_held(name: str) -> int:
        flags: Any = [flag for (own, _), flag in held.items() if own == name]
        return int(np.any(flags, axis=0).sum())

    if n_lost := _n_answers(survey) - n_held(traits.ANSWERED):
        raise ValueError(
            f"With reuse, a Dask pool keeps the earlier evaluation's reserve, and {n_lost:,} of "
            "the answers at hand lie outside it. Give them to the first evaluation, or leave "
            "them out."
        )
    kinds = {traits.POSITIVE: "predicted positives", traits.DISAGREEMENT: "disagreements"}
    for name, what in kinds.items():
        n_items = survey.counts[survey.flagged(name)].sum()
        if n_held(name) < min(n_items, FEW_ROWS):
            message = f"The earlier reserve holds {n_held(name)} of these {n_items:,} {what}"
            if not n_held(name):
                raise ValueError(f"{message}, so it says nothing of them. Fit without reuse.")
            warn(f"{message}, so the interval will stay wide. Without reuse it would hold more.")
    return reserve


def _warn_of_missed_classes(with_witnesses: Pool, pool: Pool) -> None:
    """Only a reserve that was not drawn for this model's classes can miss one."""
    missed = np.setdiff1d(with_witnesses.predicted, pool.predicted).tolist()
    if missed and pool.classes is not None:
        labels = [pool.classes.labels[code] for code in missed]
        warn(
            f"The reserve of this Dask pool holds none of the few items predicted as "
            f"{listing(labels)}, so do not rely on scores by class for those."
        )


def _n_answers(survey: Survey) -> int:
    return int(survey.counts[survey.flagged(traits.ANSWERED)].sum())
