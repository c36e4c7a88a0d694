"""From a pool and settings to an evaluation that has drawn nothing yet."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone

from skstrat._data.answers import answer_columns, is_missing, reconcile
from skstrat._data.checks import check_choice, check_count, check_number, make_generator
from skstrat._data.pool import Keep, Pool
from skstrat._data.record import Record
from skstrat._data.strata import Stakes, Strata
from skstrat._estimation.game import NEEDS_RANDOM_STRATA, check_bounded_mean
from skstrat._evaluation.design import Design, joint_stakes
from skstrat._evaluation.state import State, read_truths
from skstrat.allocation import Calibrated, Uniform
from skstrat.allocation._base import Allocation, StratumRule, resolve_allocation
from skstrat.exceptions import SuspiciousInputWarning
from skstrat.metrics._base import Metric
from skstrat.metrics._difference import difference
from skstrat.metrics._names import resolve_metrics
from skstrat.stratify import QuantileStratifier
from skstrat.stratify._build import build_strata


def check_interval(confidence_level: Any, interval: Any) -> tuple[float, str]:
    level = check_number("confidence_level", confidence_level, 0, 1)
    return level, check_choice("interval", interval, ("fixed", "anytime"))


@dataclass(frozen=True)
class Settings:
    """Checked parameters, so that a mistake shows before the model is run."""

    metrics: Sequence[Metric]
    task: str
    rule: Allocation
    stratifier: Any
    budget: int | None
    interval: str
    random_state: Any

    @classmethod
    def of(cls, params: dict[str, Any], n_models: int) -> "Settings":
        metrics, rule = resolve_metrics(params["metric"]), resolve_allocation(params["allocation"])
        interval = check_interval(params["confidence_level"], params["interval"])[1]
        if interval == "anytime" and not isinstance(rule, Calibrated | Uniform):
            raise ValueError(NEEDS_RANDOM_STRATA)
        return cls(
            metrics=metrics if n_models == 1 else [difference(metric) for metric in metrics],
            task=metrics[0]._task,
            rule=clone(rule),
            stratifier=params["stratifier"],
            budget=None if params["budget"] is None else check_count("budget", params["budget"]),
            interval=interval,
            random_state=params["random_state"],
        )

    @property
    def keep(self) -> Keep:
        keep = Keep()
        for metric in self.metrics:
            keep |= metric._keep()
        return keep

    def generator_and_seed(self) -> tuple[np.random.Generator, int]:
        """The seed, for strata, comes from a branch, so that the draws do not depend on its use."""
        rng = make_generator(self.random_state)
        return rng, int(rng.spawn(1)[0].integers(2**31))

    def strata_for(self, pool: Pool, stakes: Stakes, record: Record, seed: int) -> Strata:
        stratifier, at_most = self.stratifier, None
        if isinstance(self.rule, Uniform):
            stratifier, at_most = None, 1
        elif isinstance(self.rule, StratumRule):
            stratifier = QuantileStratifier() if stratifier is None else stratifier
            at_most = None if self.budget is None else max(1, self.budget // 2)
        strata = build_strata(
            pool,
            stakes,
            record.given_position,
            stratifier,
            use_proxy=isinstance(self.rule, Calibrated),
            at_most=at_most,
            budget=self.budget,
            seed=seed,
        )
        self.rule._check(len(strata), self.budget)
        return strata

    def state_on(
        self, pool: Pool, strata: Strata, record: Record, rng: np.random.Generator
    ) -> State:
        design = Design.of(self.rule, strata, self.metrics[0], pool, self.interval)
        return State(pool, design, self.metrics[0], record, rng, self.budget)


def start(settings: Settings, pool: Pool, y: Any, correct: Any) -> State:
    aim, rule = settings.metrics[0], settings.rule
    pool, record = _with_given_answers(pool, aim, y, correct)
    for metric in settings.metrics:
        metric._check(pool)
        if metric._has_baseline(pool):
            # A user's function that fails must do so before any label is bought.
            items = pool.take(slice(2))
            metric._totals(items, None, items.weights)
    if settings.interval == "anytime":
        check_bounded_mean(aim, pool)
    if pool.proxy is not None and not isinstance(rule, Calibrated | Uniform):
        message = f'proxy is ignored: only allocation="calibrated" uses it, not {rule._name!r}.'
        warnings.warn(message, SuspiciousInputWarning, stacklevel=4)
    rng, seed = settings.generator_and_seed()
    strata = settings.strata_for(pool, joint_stakes(settings.metrics, pool), record, seed)
    pool = replace(pool, proxy=None)  # the strata hold all that is needed of it
    return settings.state_on(pool, strata, record, rng)


def _with_given_answers(pool: Pool, aim: Metric, y: Any, correct: Any) -> tuple[Pool, Record]:
    positions, truth = np.empty(0, np.int64), np.empty(0)
    for answers in ((None, correct), (y, None)):
        if answers[0] is None and answers[1] is None:
            continue
        columns = answer_columns(answers[0], answers[1], len(pool.outputs), pool.size, "the pool")
        rows = np.flatnonzero(~is_missing(columns))
        if not len(rows):
            continue
        columns = [column[rows] for column in columns]
        new, classes = read_truths(pool, aim, rows, columns, are_labels=answers[0] is not None)
        pool = replace(pool, classes=classes)
        both, in_old, in_new = np.intersect1d(positions, rows, return_indices=True)
        if reconcile(pool.take(both), truth[in_old], new[in_new])[1].any():
            raise ValueError("y and correct contradict each other on some items; give one of them.")
        positions, first = np.unique(np.r_[rows, positions], return_index=True)
        truth = np.r_[new, truth][first]
    return pool, Record(positions, truth)
