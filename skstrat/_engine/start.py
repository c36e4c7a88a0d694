"""From a pool and settings to an evaluation that has drawn nothing yet."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skstrat._data.book import Book
from skstrat._data.checks import check_count, check_number
from skstrat._data.log import Log
from skstrat._data.pool import Keep, Pool
from skstrat._data.sample import WHOLE_POOL, Sample
from skstrat._data.strata import NamedStrata
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._design.aim import Aim, union
from skstrat._design.catch_up import with_catch_up
from skstrat._design.design import Design
from skstrat._design.ladder import labels_if_all_right
from skstrat._design.partition import by_stratifier, crossed, partition
from skstrat._engine.engine import Engine, check_interval
from skstrat._engine.randomness import warn_if_not_random, warn_of_strata_without_labels
from skstrat._engine.reuse import Earlier, as_random_sample, inherit
from skstrat._engine.reused_review import inherit_review
from skstrat._engine.review import NO_ANYTIME_REVIEW, Review, own_generator
from skstrat._engine.truths import compares_classes, given_answers
from skstrat._forecast import priors
from skstrat._forecast.lesson import likeness
from skstrat._inference.anytime import NEEDS_RANDOM_STRATA, check_bounded_mean
from skstrat.allocation import Calibrated, Uniform
from skstrat.allocation._base import Allocation, resolve_allocation
from skstrat.metrics import Mean, PerItem, Prevalence
from skstrat.metrics._base import Metric
from skstrat.metrics._confusion import warn_of_unnamed_class
from skstrat.metrics._hooks import blocks_of, check_metric, items_that_matter, per_item, traits_of
from skstrat.metrics._names import for_pool, form_needed, is_users, resolve_metrics
from skstrat.metrics._threshold import is_among_kept, scores_along


@dataclass(frozen=True)
class Settings:
    """Checked parameters, so that a mistake shows before the model is run."""

    asked: Any  # the metric, as the user gave it
    metrics: Sequence[Metric]
    goal: str
    rule: Allocation
    stratifier: Any
    budget: int | None
    confidence_level: float
    interval: str
    random_state: Any
    at_least: float | None = None

    @classmethod
    def of(cls, params: dict[str, Any], goal: str) -> "Settings":
        metrics = resolve_metrics(params["metric"])
        rule = resolve_allocation(params.get("allocation", "calibrated"))
        level, interval = check_interval(params["confidence_level"], params["interval"])
        if interval == "anytime" and not isinstance(rule, Calibrated | Uniform):
            raise ValueError(NEEDS_RANDOM_STRATA)
        if goal in ("groups", "threshold") and not isinstance(rule, Calibrated):
            raise ValueError(f'aim="{goal}" needs allocation="calibrated".')
        at_least = _promised_level(params, goal)
        if goal == "threshold" and not is_among_kept(metrics[0]):
            rule = Uniform()  # Those missed may lie anywhere, and no other design keeps more.
        has_several = goal in ("difference", "scores", "best")
        if has_several and any(isinstance(m, Prevalence) for m in metrics):
            raise ValueError("prevalence is the same for every model: ask an evaluator for it.")
        if has_several and any(isinstance(m, Mean) for m in metrics):
            raise ValueError(
                'metric="mean" is the mean of the labels, which is the same for every model. To '
                "compare two systems' ratings, give an evaluator their differences as labels."
            )
        if goal in ("scores", "best") and metrics[0].greater_is_better is None:
            raise ValueError(
                "A leaderboard must know whether more is better: pass the metric as "
                f"skstrat.metrics.{type(metrics[0]).__name__}(function, greater_is_better=...)."
            )
        budget = None if params["budget"] is None else check_count("budget", params["budget"])
        return cls(
            params["metric"], metrics, goal, deepcopy(rule), params.get("stratifier"), budget,
            level, interval, params["random_state"], at_least,
        )  # fmt: skip

    @property
    def task(self) -> str:
        """Only the metrics can tell texts from classes, or a list of one tag from a class."""
        return form_needed(self.metrics) or self.metrics[0].task

    @property
    def keep(self) -> Keep:
        keep = Keep(
            candidates=priors.CANDIDATES * isinstance(self.rule, Calibrated),
            structure=all(map(is_users, self.metrics)),
        )
        for metric in self.metrics:
            keep |= traits_of(metric).keep
        return keep


def _promised_level(params: dict[str, Any], goal: str) -> float | None:
    at_least = params.get("at_least")
    if goal != "threshold":
        if at_least is not None:
            raise ValueError('at_least is for aim="threshold": set both, or neither.')
        return None
    if at_least is None:
        raise ValueError('aim="threshold" needs at_least, the level that the metric must reach.')
    if params["interval"] != "fixed" or params.get("stratifier") is not None:
        raise ValueError(
            'aim="threshold" has its own draws and its own test: leave out interval="anytime" and '
            "any stratifier."
        )
    return check_number("at_least", at_least, 0, 1)


def start(
    settings: Settings,
    pool: Pool,
    rng: np.random.Generator,
    y: Any = None,
    correct: Any = None,
    *,
    reuse: Earlier | None = None,
    learn_from: Engine | None = None,
    random_labels: bool | NamedStrata = False,
) -> Engine:
    settings = replace(settings, metrics=[for_pool(metric, pool) for metric in settings.metrics])
    aim = Aim(settings.metrics[0], settings.goal, settings.at_least)
    # Seeds come from a branch, so that the draws do not depend on their use.
    branch = rng.spawn(1)[0]
    _warn_of_unused(settings.rule, pool)
    pool, positions, truth = given_answers(pool, aim.metric, y, correct)
    sample, log = Sample(positions, truth, n_given=len(positions)), Log()
    review = None
    if random_labels:
        if reuse is not None:
            raise ValueError(
                "random_labels cannot be combined with reuse. Give the random labels to the "
                "first evaluation, and reuse that."
            )
        strata = random_labels if isinstance(random_labels, NamedStrata) else None
        sample = as_random_sample(sample, pool.size, branch, strata)
        warn_if_not_random(pool, positions, strata)
    elif reuse is not None:
        pool, sample, log = inherit(reuse, pool, aim.metric, sample)
        pool, review = inherit_review(reuse, pool, aim.metric)
        if aim.has_ladder and reuse.evaluation.aim.has_ladder:
            rng = deepcopy(reuse.evaluation.rng)  # In its order the test finds the labels again.
    if review is not None and settings.interval == "anytime":
        raise ValueError(NO_ANYTIME_REVIEW)
    if review is not None and aim.goal == "threshold":
        raise ValueError(
            "No threshold's promise can be made with a review, and the reused evaluation has one. "
            "Give the reviewer's answers as labels at hand instead."
        )
    _check(settings, aim, pool)

    if aim.goal == "threshold" and not sample.n_labels:
        _warn_of_small_budget(settings, aim, pool)

    targets = [target for metric in settings.metrics for target in aim.about(metric, pool)]
    reach = _reach(targets if aim.goal != "threshold" else [], pool)
    design = _within(Design(pool, aim, settings.rule, settings.interval, sample), reach)
    design = _with_strata(design, settings, int(branch.integers(2**31)))
    # A lesson from the reused labels would let each round's forecast see that round's answers.
    if learn_from is not None and not _shares_draws(learn_from.sample, sample, reuse):
        trust = likeness(learn_from.design.foresight.levels, design.foresight.levels)
        design = replace(design, lesson=replace(learn_from.lesson(), trust=trust))
    if reuse is not None:
        is_new = reuse.order is not None and reuse.order < 0
        design = with_catch_up(design, reuse.intended_mass(), is_new)
    elif sample.stratum_names:
        design = with_catch_up(design, np.ones(pool.size), is_new=True)
        warn_of_strata_without_labels(sample, reach)
    engine = Engine(design, design.start.copy(), rng, settings.budget)
    engine.confidence_level, engine.interval = settings.confidence_level, settings.interval
    engine.log = log
    if review is not None:
        engine.review = Review(engine, *review[:2], own_generator(rng), None)
        engine.review.log = review[2]
    return engine


def _shares_draws(first: Sample, start: Sample, reuse: Earlier | None) -> bool:
    """With the start, or with the evaluation that it came from, whose rows may be others."""
    return _begin_alike(first, start) or (
        reuse is not None and _begin_alike(first, reuse.evaluation.sample)
    )


def _begin_alike(first: Sample, second: Sample) -> bool:
    n = min(len(first.draws), len(second.draws))
    return n > 0 and np.array_equal(first.draws.position[:n], second.draws.position[:n])


def _check(settings: Settings, aim: Aim, pool: Pool) -> None:
    for metric in settings.metrics:
        for target in aim.about(metric, pool):
            check_metric(target, pool)
        is_whole = isinstance(pool.classes, Book)
        if is_whole or (isinstance(metric, PerItem) and compares_classes(pool, metric)):
            # A user's function that fails must do so before any label is bought.
            items = pool.take(slice(2))
            per_item(metric, items, items.predicted)
    asked = settings.asked if isinstance(settings.asked, list | tuple) else [settings.asked]
    for name, metric in zip(asked, settings.metrics, strict=True):
        warn_of_unnamed_class(name, metric, pool)
    if settings.interval == "anytime":
        check_bounded_mean(aim.targets(pool)[0], pool)
    if aim.goal == "groups" and pool.group is None:
        raise ValueError('aim="groups" needs groups: pass them to fit, one for each item.')
    if aim.goal == "threshold":
        scores_along(aim.metric, pool)


def _warn_of_small_budget(settings: Settings, aim: Aim, pool: Pool) -> None:
    assert aim.at_least is not None
    fewest = labels_if_all_right(aim.at_least, 1 - settings.confidence_level)
    if settings.budget is not None and settings.budget < min(fewest, pool.size):
        warn(
            f"Showing {aim.metric.display_name} of {aim.at_least:g} takes at least "
            f"{np.ceil(fewest):,.0f} labels without an error, and the budget is "
            f"{settings.budget:,}. Expect little more than the labelled items themselves."
        )


def _warn_of_unused(rule: Allocation, pool: Pool) -> None:
    if not isinstance(rule, Calibrated | Uniform):
        for name in ("proxy",) * (pool.proxy is not None) + ("other_models",) * bool(pool.others):
            message = f'{name} is ignored: only allocation="calibrated" uses it.'
            warn(message)


def _reach(targets: Sequence[Metric], pool: Pool) -> Array | None:
    """The items that any target needs; None for all. A moving threshold may need any."""
    reach = union([items_that_matter(target, pool) for target in targets] or [None])
    if pool.sample_weight is None or pool.sample_weight.all():
        return reach
    return np.asarray((pool.sample_weight > 0) & (True if reach is None else reach))


def _within(design: Design, frame: Array | None) -> Design:
    """With a frame for its own draws."""
    if frame is None:
        return design
    frames = design.start.frames[: None if design.frame == WHOLE_POOL else design.frame]
    frame = frame.astype(np.min_scalar_type(int(frame.max())))
    return replace(design, start=replace(design.start, frames=(*frames, frame)), frame=len(frames))


def _with_strata(design: Design, settings: Settings, seed: int) -> Design:
    pool, rule, budget = design.pool, settings.rule, settings.budget
    stratifier, is_stratum_rule = settings.stratifier, not isinstance(rule, Calibrated)
    if not is_stratum_rule and stratifier is None:
        rule.check(0, budget)
        return design
    if isinstance(rule, Uniform):
        code = np.zeros(pool.size, np.int8)
    else:
        if stratifier is None:
            from skstrat.stratify import QuantileStratifier

            stratifier = QuantileStratifier()
        code = by_stratifier(stratifier, pool, design.drawable, budget, seed)
        if (blocks := blocks_of(design.targets[0], pool)) is not None:
            code = crossed(blocks, code)
    at_most = max(1, budget // 2) if is_stratum_rule and budget is not None else None
    strata = partition(code, design.drawable, at_most)
    rule.check(len(strata), budget)
    if is_stratum_rule and len(strata) > 1:
        design = _within(design, (strata.assignment.astype(np.int64) + 1) * strata.is_drawable())
    return replace(design, fixed_strata=strata)
