"""What a report is about, and the estimates that its sections share."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from skstrat._answers.choice import label_kind
from skstrat._data.book import Book
from skstrat._data.estimate import Estimate
from skstrat._data.pool import OTHER_CLASS, Pool
from skstrat._data.types import Array
from skstrat._engine.engine import Engine
from skstrat._formats.text import cell_text
from skstrat._inference.review import ReviewEstimator
from skstrat._inference.totals import Estimator
from skstrat._questions.estimates import check_reach, estimate, infer
from skstrat._questions.promises import Choice, aims_at_choice, choose
from skstrat._questions.reviewed import answered_review, evidence_of, with_labels
from skstrat._questions.skips import SkipsAsWrong, could_overturn
from skstrat._questions.standings import Standings
from skstrat._questions.stopping import Goal
from skstrat._questions.tables import of_model
from skstrat._report.rounding import Scale
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import CharacterErrorRate, WordErrorRate
from skstrat.metrics._base import Metric
from skstrat.metrics._combined import as_forecast
from skstrat.metrics._hooks import takes_guesses, traits_of

#: From positions to named columns of text. The first column identifies the items.
Describe = Callable[[Sequence[int]], Sequence[tuple[str, Sequence[str]]]]

_LONGEST_NAME = 80


def by_position(positions: Sequence[int]) -> list[tuple[str, list[str]]]:
    return [("Position", list(map(str, positions)))]


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def name_of(label: Any) -> str:
    """Of a class, group or model."""
    if isinstance(label, tuple):
        return " / ".join(map(name_of, label))
    return shortened(cell_text(label).strip(), _LONGEST_NAME) or "(none)"


class Subject:
    """An evaluation and one metric. Of a leaderboard, the details are about its leader."""

    def __init__(self, engine: Engine, metric: Any = None, at_least: float | None = None) -> None:
        self.engine, self.pool, self.at_least = engine, engine.pool, at_least
        self.metric, self.labels = engine.metric(metric), label_kind(engine.pool)
        self.book = engine.pool.classes if isinstance(engine.pool.classes, Book) else None
        self.is_error_rate = isinstance(self.metric, WordErrorRate | CharacterErrorRate)
        self.is_comparison = engine.aim.goal == "difference"
        self.counts_skips = isinstance(engine, SkipsAsWrong)
        self.review = answered_review(engine)
        self.standings: Standings | None = None
        self.estimate: Estimate | None = None
        self.model, self.why_no_estimate = 0, ""
        self._asked = None if metric is None else self.metric
        try:
            if engine.aim.is_leaderboard:
                self.standings = Standings(engine, self._asked)
                self.model = self.standings.leader
                self.estimate = self.standings.simultaneous(self.model)
            else:
                self.estimate = estimate(engine, self._asked)
        except NotEnoughLabelsError as error:
            self.why_no_estimate = str(error)

    @cached_property
    def target(self) -> Metric:
        return self.engine.target(self._asked, self.model)

    @cached_property
    def choice(self) -> Choice | None:
        """The threshold, where the labels were drawn for one."""
        engine = self.engine
        is_wanted = aims_at_choice(engine) and self.metric == engine.metric() and engine.n_labels
        return choose(engine) if is_wanted and not self.counts_skips else None

    @cached_property
    def without_review(self) -> Estimate | None:
        """By the first labels alone, and for the same model."""
        first = with_labels(self.engine, "first")
        with suppress(NotEnoughLabelsError):
            if self.standings is None:
                return infer(first, self.target)
            return Standings(first, self._asked).simultaneous(self.model)
        return None

    @property
    def stages(self) -> list[Engine]:
        """Those that the estimate rests on."""
        return self.engine.stages if self.review else [self.engine]

    @cached_property
    def scale(self) -> Scale:
        own_limits = self.metric.limits(self.own)
        is_percent = own_limits == (0, 1) and traits_of(self.metric).counts_items
        is_percent |= self.is_error_rate
        return Scale(is_percent, self.is_comparison, self.target.limits(self.pool), self.at_least)

    @cached_property
    def is_exact(self) -> bool:
        return self.estimate is not None and self._is_census(self.estimate, self.target, None)

    def _is_census(self, result: Estimate, target: Metric, domain: Array | None) -> bool:
        """Labels that all happen to be alike also give an interval without width."""
        if result.low < result.high:
            return False
        evidence = evidence_of(self._engine_for(target), target)
        kind = Estimator if evidence.review is None else ReviewEstimator
        last = kind(as_forecast(target, self.pool), evidence, domain)
        return last.is_census and (not isinstance(last, ReviewEstimator) or last.first.is_census)

    @property
    def is_interim(self) -> bool:
        """Whether a fixed interval is being looked at before its budget is used."""
        with_budget = (stage for stage in self.stages if stage.budget is not None)
        has_more = any(stage.n_left > 0 or len(stage.pending) > 0 for stage in with_budget)
        return has_more and self.engine.interval == "fixed" and not self.is_exact

    @property
    def decision(self) -> str:
        goal = Goal(None, self.at_least)
        return (self.estimate and goal.reached(self.estimate)) or "undecided"

    @cached_property
    def skips_could_overturn(self) -> bool:
        if self.estimate is None or self.at_least is None:
            return False
        limits = self.target.limits(self.pool) if traits_of(self.target).is_mean else None
        return could_overturn(
            self.engine, self.estimate, self.at_least, limits, lambda view: infer(view, self.target)
        )

    @cached_property
    def without_skips(self) -> Engine:
        """For the details in which a skipped item has no one worst answer."""
        if not self.counts_skips:
            return self.engine
        view = self.engine
        engine = Engine(replace(view.design, pool=view.pool), view.sample, view.rng, view.budget)
        engine.confidence_level, engine.interval = view.confidence_level, view.interval
        engine.review = view.review
        return engine

    def _engine_for(self, target: Metric) -> Engine:
        is_accuracy = traits_of(target).is_mean and traits_of(target).takes_verdicts
        return self.engine if is_accuracy or target is self.target else self.without_skips

    @property
    def level(self) -> str:
        return f"{100 * self.engine.level:g}%"

    @cached_property
    def contenders(self) -> list[int]:
        assert self.standings is not None
        return list(map(int, np.flatnonzero(self.standings.leads() <= 0)))

    @cached_property
    def own(self) -> Pool:
        return self.pool.of_model(self.model)

    @property
    def predicts_classes(self) -> bool:
        """One an item."""
        has_classes = self.pool.classes is not None and self.book is None
        return has_classes and self.own.output.predicted is not None

    @property
    def knows_mistakes(self) -> bool:
        """Ratings under a metric of the user's own have no prediction to be held against."""
        return self.own.output.predicted is not None or takes_guesses(self.target, self.pool)

    @cached_property
    def answers(self) -> tuple[Array, Array]:
        """The rows and truths that count, so a review's. With two classes a verdict is a label."""
        rows, truth = self.stages[-1].sample.answers()
        classes = self.pool.classes
        if classes is not None and classes.is_binary and self.predicts_classes:
            truth = np.where(truth == OTHER_CLASS, 1 - self.pool.predicted[rows], truth)
        return rows, truth

    @property
    def answered(self) -> str:
        """The word for the items in `answers`."""
        return "reviewed" if self.review else "labelled"

    def class_name(self, code: int) -> str:
        return name_of(self.labels.classes[code])

    def model_name(self, model: int) -> str:
        if self.is_comparison:
            return ("First model", "Second model")[model]
        return name_of(self.pool.model_names[model])

    def detail(
        self, target: Metric, domain: Array | None = None, *, share_shown: float = 1.0
    ) -> Estimate | None:
        """With a fixed interval; None where the labels or the draws do not reach so far.

        Where only a share of many rows is shown, picked for their values, plain intervals would
        often miss. Benjamini and Yekutieli's false coverage rate widens them by that share.
        """
        level = 1 - (1 - self.engine.level) * share_shown
        weights = self.pool.sample_weight
        if domain is not None and weights is not None and not weights[domain].any():
            return None
        try:
            check_reach(self.engine, target, domain)
        except ValueError:
            return None
        engine = self._engine_for(target)
        with suppress(NotEnoughLabelsError):
            result = infer(engine, target, interval="fixed", level=level, domain=domain)
            if result.low < result.high or self._is_census(result, target, domain):
                return result
        return None

    def of_model(self, metric: Metric, model: int | None = None) -> Metric:
        return of_model(self.engine, metric, self.model if model is None else model)
