"""The methods that a study compares, and one run of each."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone

from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat._engine.engine import Engine
from skstrat._engine.start import Settings, start
from skstrat._estimators.base import BaseEvaluation, engine_of, goal_of, models_of
from skstrat._estimators.evaluator import ActiveEvaluator
from skstrat._estimators.leaderboard import ActiveLeaderboard
from skstrat._inference.weights import weigh
from skstrat._questions.estimates import infer
from skstrat._questions.standings import Standings
from skstrat._questions.tables import estimate_by_group
from skstrat.allocation import Calibrated, Neyman, Proportional, Uniform
from skstrat.allocation._base import resolve_allocation
from skstrat.exceptions import NotEnoughLabelsError, SuspiciousInputWarning
from skstrat.study._past import Oracle, Past
from skstrat.study._truth import Truth

# What one run gives for each of a case's truths.
RUN = np.dtype(
    [
        (name, float)
        for name in (
            "value",
            "low",
            "high",
            "n_labels",
            "n_earlier",
            "n_reviews",
            "pseudo_variance",
        )
    ]
    + [("is_best", float), ("is_contender", float)]
)


@dataclass(frozen=True)
class Method:
    evaluation: BaseEvaluation
    allocation: Any  # beside it, since a leaderboard has no such parameter


@dataclass(frozen=True)
class Case:
    """One method at one budget."""

    name: str
    budget: int
    settings: Settings
    engine: Engine
    truths: list[Truth]  # of each model on the pool, and then of each model in each group
    variances: Array | None = None  # the true ones of its strata, where the papers' measures apply
    best: float = np.nan  # the oracle's pseudo-variance

    def run(self, oracle: Oracle, batch_size: int, seed: int, past: dict[str, Any]) -> Array:
        rng = np.random.default_rng(seed)
        if past:
            engine = start(self.settings, self.engine.pool, rng, **past)
        else:
            engine = self.engine.restarted(rng)
        engine.budget = self.budget
        run = np.full(len(self.truths), np.nan, RUN)
        run["n_earlier"] = engine.n_labels
        run["n_labels"] = oracle.label(engine, batch_size).n_labels
        run["n_reviews"] = 0 if engine.review is None else engine.review.n_labels
        with suppress(NotEnoughLabelsError):
            _record_estimates(engine, run)
            if self.variances is not None:
                run["pseudo_variance"][0] = _pseudo_variance(engine, self.variances)
        return run


def named_methods(evaluators: Any) -> dict[str, Method]:
    is_mapping = isinstance(evaluators, Mapping)
    entries = list(evaluators.values()) if is_mapping else evaluators
    entries = entries if isinstance(entries, list | tuple) else [entries]
    first = next((e for e in entries if isinstance(e, BaseEvaluation)), ActiveEvaluator())
    methods = [_method(entry, first) for entry in entries]
    if is_mapping:
        return dict(zip(evaluators, methods, strict=True))
    named = {_name(entry): method for entry, method in zip(entries, methods, strict=True)}
    if len(named) < len(methods):
        raise ValueError("Two evaluators have the same allocation: name them in a dict.")
    return named


def _name(entry: Any) -> str:
    if isinstance(entry, BaseEvaluation) and goal_of(entry) not in ("pool", "difference"):
        return goal_of(entry)
    return str(getattr(entry, "allocation", entry))


def _method(entry: Any, first: BaseEvaluation) -> Method:
    if isinstance(entry, BaseEvaluation):
        if goal_of(entry) == "threshold":
            raise ValueError('A study measures estimates, which aim="threshold" does not draw for.')
        return Method(entry, getattr(entry, "allocation", "calibrated"))
    shared = models_of(first) | {k: getattr(first, k) for k in ("metric", "confidence_level")}
    if isinstance(first, ActiveLeaderboard) and not (
        entry in ("calibrated", "uniform") or isinstance(entry, Calibrated | Uniform)
    ):
        raise ValueError(
            f'A leaderboard can be set beside "uniform", but not beside {entry!r}: strata follow '
            "one model's confidence."
        )
    return Method(type(first)(**shared), entry)


@contextmanager
def quietly() -> Iterator[None]:
    """What the input gives cause to warn of has been said once already."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SuspiciousInputWarning)
        yield


@dataclass(frozen=True)
class Study:
    X: Any
    columns: dict[str, Any]  # further arguments of fit
    oracle: Oracle
    past: Past
    seed: int

    def cases(self, name: str, method: Method, budgets: list[int]) -> Iterator[Case]:
        is_oracle = isinstance(method.allocation, str) and method.allocation == "oracle"
        rule = Proportional() if is_oracle else resolve_allocation(method.allocation)
        settings, fitted = self._fit(method.evaluation, rule, max(budgets) or None)
        self.past.check_items(fitted.pool)
        truths = Truth.all_of(fitted, *self.oracle.read_all(fitted))
        has_oracle = not (
            truths[0].per_item is None
            or fitted.aim.is_leaderboard
            or self.past.has_labels
            or self.oracle.first
        )
        if is_oracle and not has_oracle:
            raise ValueError(
                'allocation="oracle" needs a metric that is a plain mean over items, and no '
                "weights, earlier labels or first labels."
            )
        for budget in budgets:
            own = replace(settings, budget=budget or settings.budget)
            case = Case(name, budget, own, self._start(own, fitted.pool), truths)
            if has_oracle:
                oracle = self._oracle_for(case)
                variances = truths[0].stratum_variances(case.engine.design.strata)
                case = oracle if is_oracle else replace(case, variances=variances, best=oracle.best)
            yield case

    def _fit(
        self, evaluation: BaseEvaluation, rule: Any, budget: int | None
    ) -> tuple[Settings, Engine]:
        """Run the model, once for all budgets."""
        fitted = clone(evaluation).set_params(budget=budget, random_state=self.seed)
        if not isinstance(fitted, ActiveLeaderboard):
            fitted.set_params(allocation=rule)
        fitted.fit(self.X, **self.columns)
        settings = Settings.of(
            fitted.get_params(deep=False) | {"allocation": rule}, goal_of(fitted)
        )
        return settings, engine_of(fitted)

    def _start(self, settings: Settings, pool: Pool) -> Engine:
        with quietly():
            rng = np.random.default_rng(self.seed)
            return start(settings, pool, rng, learn_from=self.past.teacher)

    def _oracle_for(self, case: Case) -> Case:
        """Neyman's allocation with the true variances."""
        settings, pool = replace(case.settings, interval="fixed"), case.engine.pool
        if isinstance(settings.rule, Calibrated | Uniform):
            goal = "pool" if settings.goal == "groups" else settings.goal
            settings = replace(settings, stratifier=None, goal=goal)
        strata = self._start(replace(settings, rule=Proportional()), pool).design.strata
        variances = case.truths[0].stratum_variances(strata)
        settings = replace(settings, rule=Neyman(variances=variances))
        engine = self._start(settings, pool)
        # Its allocation is not random, so one run tells all.
        once = self.oracle.label(engine.restarted(np.random.default_rng(0)), case.budget)
        best = _pseudo_variance(once, variances)
        return replace(case, settings=settings, engine=engine, variances=variances, best=best)


def _record_estimates(engine: Engine, run: Array) -> None:
    n_models, n_groups = len(engine.design.targets), len(engine.pool.group_names)
    if engine.aim.is_leaderboard:
        standings = Standings(engine)
        estimates = standings.estimates
        run["is_best"][:n_models] = np.arange(n_models) == standings.leader
        run["is_contender"][:n_models] = standings.leads() <= 0
    else:
        estimates = [infer(engine, engine.target())]
    by_group = [estimate_by_group(engine, model=m) for m in range(n_models if n_groups else 0)]
    for name in ("value", "low", "high"):
        whole = [getattr(estimate, name) for estimate in estimates]
        run[name] = np.concatenate([whole, *(table[name] for table in by_group)])


def _pseudo_variance(engine: Engine, variances: Array) -> float:
    """The sum of p² var / n, for these variances of the strata and the draws as they fell."""
    if not engine.n_handed_out:
        return 0.0
    weight, draws = weigh(engine.sample).own / engine.pool.n_items, engine.sample.handed_out
    return float(weight**2 @ np.r_[variances, 0][engine.design.strata.assignment[draws.position]])
