"""One number with its interval. `metric=None` always means the aim's."""

from dataclasses import replace
from typing import Any

import numpy as np

from skstrat._data.checks import check_choice, listing
from skstrat._data.estimate import Estimate
from skstrat._data.pool import Pool
from skstrat._data.sample import WHOLE_POOL, Sample
from skstrat._data.types import Array
from skstrat._engine.engine import Engine
from skstrat._engine.review import NO_ANYTIME_REVIEW
from skstrat._inference.anytime import NEEDS_RANDOM_STRATA
from skstrat._inference.estimate import infer_from
from skstrat._inference.evidence import Evidence
from skstrat._questions.notes import note_on
from skstrat._questions.reviewed import evidence_of, with_review_counts
from skstrat._questions.skips import with_true_counts
from skstrat.metrics._base import Metric
from skstrat.metrics._combined import as_forecast, difference, gap
from skstrat.metrics._hooks import check_metric, items_that_matter, takes_guesses


def estimate(
    engine: Engine, metric: Any = None, *, model: int = 0, scope: str = "pool"
) -> Estimate:
    result = infer(engine, engine.target(metric, model), scope=scope)
    return replace(
        result, note=note_on(engine, result) if metric is None and scope == "pool" else ""
    )


def infer(
    engine: Engine,
    target: Metric,
    *,
    interval: str | None = None,
    level: float | None = None,
    domain: Array | None = None,
    scope: str = "pool",
    sample: Sample | None = None,
    evidence: Evidence | None = None,
) -> Estimate:
    """Any target, over the pool or the rows in `domain`. Tables pass one `evidence` to all."""
    level, interval = level or engine.level, interval or engine.interval
    if check_choice("scope", scope, ("pool", "population")) != "pool" and interval != "fixed":
        raise ValueError(
            'scope="population" has only a fixed interval: the pool itself is a sample of '
            "fixed size."
        )
    has_random_strata = engine.planner.is_model_assisted or len(engine.design.strata) <= 1
    if interval == "anytime" and not has_random_strata:
        raise ValueError(NEEDS_RANDOM_STRATA)
    check_metric(target, engine.pool)
    check_reach(engine, target, domain)
    if evidence is None or not takes_guesses(target, engine.pool):
        evidence = (
            evidence_of(engine, target) if sample is None else engine.evidence(target, sample)
        )
    if interval == "anytime" and evidence.review is not None:
        raise ValueError(NO_ANYTIME_REVIEW)
    target = as_forecast(target, engine.pool)
    result = infer_from(target, evidence, level, interval, domain=domain, scope=scope)
    return result if sample else _with_counts(result, engine, domain)


def _with_counts(result: Estimate, engine: Engine, domain: Array | None) -> Estimate:
    return with_review_counts(with_true_counts(result, engine, domain), engine, domain)


def check_reach(engine: Engine, target: Metric, domain: Array | None) -> None:
    draws, rounds = engine.sample.draws, engine.sample.rounds
    if engine.design.frame == WHOLE_POOL:
        return
    frames = {engine.design.frame, *(rounds[r].frame for r in set(draws.round[draws.credit > 0]))}
    if WHOLE_POOL in frames:
        return
    beyond = np.logical_and.reduce([engine.sample.frames[frame] == 0 for frame in frames])
    beyond[engine.sample.given_position] = False
    for mask in (items_that_matter(target, engine.pool), engine.pool.sample_weight):
        beyond &= True if mask is None else mask > 0
    if beyond[slice(None) if domain is None else domain].any():
        raise ValueError(
            f"{target.display_name} depends on items that this evaluation never draws, since "
            f"they cannot move {engine.target().display_name}. Fit with both metrics in the "
            "metric list, and with reuse to keep the labels."
        )


def compare(
    engine: Engine, first: int, second: int, metric: Any = None, **options: Any
) -> Estimate:
    """One model's metric minus another's."""
    return infer(engine, difference(engine.metric(metric), first, second), **options)


def estimate_gap(
    engine: Engine, first: Any, second: Any, metric: Any = None, scope: str = "pool", model: int = 0
) -> Estimate:
    """The metric in one group minus that in another."""
    codes = [group_code(engine.pool, name) for name in (first, second)]
    if codes[0] == codes[1]:
        raise ValueError(f"A gap needs two different groups; got {first!r} twice.")
    target = engine.target(metric, model)
    domain = np.flatnonzero(np.isin(engine.pool.group, codes))  # type: ignore[arg-type]
    check_metric(target, engine.pool)
    check_reach(engine, target, domain)
    between = gap(as_forecast(target, engine.pool), *codes)
    result = infer_from(
        between, evidence_of(engine, target), engine.level, domain=domain, scope=scope
    )
    return _with_counts(result, engine, domain)


def group_code(pool: Pool, name: Any) -> int:
    if name not in group_names(pool):
        raise ValueError(f"There is no group {name!r}; the groups are {listing(pool.group_names)}.")
    return pool.group_names.index(name)


def group_names(pool: Pool) -> tuple[Any, ...]:
    if pool.group is None:
        raise ValueError("There are no groups: pass groups to fit, one for each item.")
    return pool.group_names
