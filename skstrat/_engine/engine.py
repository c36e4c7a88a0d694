"""A fitted evaluation. Each step checks everything before it changes anything."""

from copy import copy, deepcopy
from dataclasses import replace
from time import time
from typing import Any, Self

import numpy as np

from skstrat._answers.arguments import answer_columns, check_order, is_missing
from skstrat._answers.choice import label_kind
from skstrat._answers.class_labels import NONE_OF_THESE
from skstrat._data.checks import as_column, as_positions, check_choice, check_number, listing
from skstrat._data.classes import Classes
from skstrat._data.handouts import Handouts
from skstrat._data.log import ANSWER, BUDGET, CORRECTION, REPEAT, SKIP, WITHDRAWAL, Entry, Log
from skstrat._data.sample import LABELLED, PENDING, SKIPPED, Sample, locate
from skstrat._data.types import Array, Bounds
from skstrat._design.design import Design
from skstrat._design.forecasts import AnyForecast, Forecasts
from skstrat._design.planner import Planner
from skstrat._design.planners import planner_for
from skstrat._engine.entries import Texts, add_news, as_answers, as_verdicts, texts_for
from skstrat._engine.truths import compares_classes, read_truths
from skstrat._forecast.lesson import Lesson
from skstrat._inference.evidence import Evidence
from skstrat.metrics._base import Metric
from skstrat.metrics._confusion import warn_of_unnamed_class
from skstrat.metrics._hooks import check_metric, takes_guesses, traits_of
from skstrat.metrics._names import for_pool, resolve_metric


def check_interval(confidence_level: Any, interval: Any) -> tuple[float, str]:
    level = check_number("confidence_level", confidence_level, 0, 1)
    return level, check_choice("interval", interval, ("fixed", "anytime"))


class Engine:
    """One model, two to compare, or a leaderboard."""

    confidence_level: Any = 0.95
    interval: Any = "fixed"
    source: str | None = None  # of the predictions: the name of their file, or the models' classes
    review: "Engine | None" = None  # the same steps on a second sample, drawn from this one
    seed: int | None = None  # as `random_state`, it repeats the draws

    def __init__(
        self, design: Design, sample: Sample, rng: np.random.Generator, budget: int | None
    ) -> None:
        self.sample, self.rng, self.budget, self.pool = sample, rng, budget, design.pool
        self.log, self.handouts = Log(), Handouts()
        # For storage: the constructor's parameters as JSON, the checksums of the pool's arrays, and
        # the digest of the file that this state went on from.
        self.params: dict[str, Any] = {}
        self.checksums: dict[str, Any] | None = None
        self.saved_as: str | None = None
        self._adopt(design)

    def _adopt(self, design: Design, planner: Planner | None = None) -> None:
        self.design, self.aim, self.forecasts = design, design.aim, Forecasts(design.foresight)
        self.planner = planner or planner_for(design)

    def restarted(self, rng: np.random.Generator) -> "Engine":
        """The same evaluation before its first draw. What cannot change is shared."""
        fresh = Engine(self.design, self.design.start.copy(), rng, self.budget)
        fresh._adopt(self.design, self.planner)
        fresh.confidence_level, fresh.interval = self.confidence_level, self.interval
        return fresh

    def copy(self) -> "Engine":
        """For several steps that must succeed together. What cannot change is shared."""
        twin = self._twin()
        if self.review is not None:
            twin.review = self.review._twin()
            vars(twin.review)["first"] = twin
        return twin

    def _twin(self) -> Self:
        twin = copy(self)
        twin.sample, twin.rng = self.sample.copy(), deepcopy(self.rng)
        twin.log, twin.handouts = Log(self.log.entries), deepcopy(self.handouts)
        return twin

    @property
    def evaluation(self) -> "Engine":
        """What is saved and asked: itself, or for a review the engine of the first labels."""
        return self

    @property
    def stages(self) -> list["Engine"]:
        """The evaluation's: that of its first labels, and then any review."""
        first = self.evaluation
        return [first] if first.review is None else [first, first.review]

    @property
    def n_drawable(self) -> int:
        return self.design.n_drawable

    @property
    def level(self) -> float:
        return check_interval(self.confidence_level, self.interval)[0]

    def metric(self, metric: Any = None) -> Metric:
        """Of one model."""
        if metric is None:
            return self.aim.metric
        warn_of_unnamed_class(metric, resolved := resolve_metric(metric), self.pool)
        return for_pool(resolved, self.pool)

    def target(self, metric: Any = None, model: int = 0) -> Metric:
        """What is estimated: the metric, a comparison's difference, or one model's metric."""
        targets = (
            self.design.targets
            if metric is None
            else self.aim.about(self.metric(metric), self.pool)
        )
        return targets[model]

    @property
    def takes_labels(self) -> bool:
        has_predictions = self.pool.of_model(0).knows_predictions
        return has_predictions or not compares_classes(self.pool, self.aim.metric)

    @property
    def takes_verdicts(self) -> bool:
        """Whether verdicts are enough for the aim."""
        pool, metric = self.pool, self.aim.metric
        if self.aim.is_leaderboard or pool.classes is None or not takes_guesses(metric, pool):
            return False
        return pool.classes.is_binary or traits_of(metric).takes_verdicts

    def limits(self, metric: Any = None) -> Bounds:
        return self.target(metric).limits(self.pool)

    @property
    def n_handed_out(self) -> int:
        """By this evaluation itself."""
        return self.sample.n_handed_out - self.sample.n_inherited

    @property
    def n_left(self) -> int:
        """How many more items can be handed out."""
        n_drawable = self.n_drawable
        return (
            min(n_drawable if self.budget is None else self.budget, n_drawable) - self.n_handed_out
        )

    @property
    def is_reserve_used_up(self) -> bool:
        """Whether nothing is left to draw, although the pool has further items that matter."""
        weight, design = self.pool.weight, self.design
        if weight is None or self.n_handed_out < design.n_drawable:
            return False
        return bool(np.any(weight[slice(None) if design.drawable is None else design.drawable] > 1))

    @property
    def n_labels(self) -> int:
        return self.sample.n_labels

    @property
    def pending(self) -> Array:
        return self.pool.positions_of(self.sample.pending)

    def evidence(self, metric: Metric, sample: Sample | None = None) -> Evidence:
        n_controlled = None if self.planner.is_model_assisted else len(self.design.start.rounds)
        sample = sample or self.sample
        return self.forecasts.evidence(metric, self.pool, sample, n_controlled, self.interval)

    def forecast(self) -> AnyForecast:
        """For the aim, from all labels so far."""
        return self.forecasts.latest(self.design.targets[0], self.pool, self.sample)

    def lesson(self) -> Lesson:
        """What all labels so far have taught."""
        earlier, forecast = self.design.lesson, self.forecast()
        n_labels = np.count_nonzero(self.sample.draws.status == LABELLED)
        if forecast is None or not n_labels:
            return earlier
        return replace(forecast.lesson(), n_labels=n_labels + earlier.trust * earlier.n_labels / 2)

    def query(self, n: int) -> Array:
        if n and self.n_handed_out != self.budget and self.is_reserve_used_up:
            raise ValueError(
                "Every item in this Dask pool's reserve has been handed out, but the pool has "
                "more. The estimate stands, and its interval includes the reserve's error. For "
                "a larger reserve, fit anew with a larger budget, and give these labels as y."
            )
        sample, n = self.sample, min(n, self.n_left)
        if not n:
            return np.empty(0, np.int64)
        while sample.n_planned < n:
            self.planner.plan(self, n)
        return self.pool.positions_of(sample.hand_out(n))

    def update(
        self,
        indices: Any,
        y: Any = None,
        *,
        correct: Any = None,
        overwrite: bool = False,
        labeller: Any = None,
        note: Any = None,
    ) -> None:
        """`labeller` and `note` are one text for all items or one each, as in the other steps."""
        positions = as_positions(indices)
        signed = _signed(positions, labeller, note)
        columns = answer_columns(y, correct, self.pool, len(positions), "indices")
        check_order(positions, correct if y is None else y, self.n_drawable)
        if (missing := is_missing(columns)).any():
            raise ValueError(
                f"The answer is missing for the items {listing(positions[missing])}. Leave them "
                "out to keep them pending, or skip them if nobody can label them."
            )
        drawn, given = self._locate(positions)
        are_labels, sample, rows = y is not None, self.sample, self.pool.rows_at(positions)
        truth, classes = read_truths(
            self.pool, self.aim.metric, rows, columns, are_labels=are_labels
        )
        self._check_none_of_these(classes)
        _check_repeats(positions, truth)
        is_given, said = given >= 0, truth.copy()
        actions, previous = [ANSWER] * len(rows), [None] * len(rows)
        if len(again := self._has_label(drawn, given).nonzero()[0]):
            old = np.r_[sample.given_truth, sample.draws.truth]
            old = old[np.where(is_given, given, drawn + len(sample.given_truth))[again]]
            items = self.pool.take(rows[again])
            truth[again], differs = label_kind(items).reconcile(items, old, truth[again])
            if differs.any() and not overwrite:
                raise ValueError(
                    f"The items {listing(positions[again][differs])} already have a different "
                    "answer. Pass overwrite=True to replace it."
                )
            kinds = np.select([differs, truth[again] == old], [CORRECTION, REPEAT], ANSWER).tolist()
            before = as_answers(items, self.aim.metric, old)
            for i, action, answer in zip(again, kinds, before, strict=True):
                actions[i], previous[i] = action, None if action == REPEAT else answer
        self._set_classes(classes)
        sample.given_truth[given[is_given]] = truth[is_given]
        sample.answer(drawn[~is_given], LABELLED, truth[~is_given])
        if are_labels:
            answers = label_kind(self.pool).values(said)
        else:
            answers = as_verdicts(self.pool.take(rows), said)
        self._record(actions, positions, answers, previous, signed)

    def skip(self, indices: Any, *, labeller: Any = None, note: Any = None) -> None:
        positions = as_positions(indices)
        signed, (drawn, given) = _signed(positions, labeller, note), self._locate(positions)
        if (labelled := self._has_label(drawn, given)).any():
            raise ValueError(
                f"The items {listing(positions[labelled])} have a label, so they cannot be "
                "skipped. To correct a label, use update(..., overwrite=True)."
            )
        actions = np.where(self.sample.draws.status[drawn] == SKIPPED, REPEAT, SKIP).tolist()
        self.sample.answer(drawn, SKIPPED, 0.0)
        self._record(actions, positions, [None] * len(drawn), [None] * len(drawn), signed)

    def withdraw(self, indices: Any, *, labeller: Any = None, note: Any = None) -> None:
        """Take back the answers or skips of drawn items, which are then pending again."""
        positions = as_positions(indices)
        signed, (drawn, _) = _signed(positions, labeller, note), self._locate(positions)
        kept = [i for i, row in enumerate(drawn) if row >= 0 and self._is_answered(row)]
        draws = self.sample.draws.take(drawn[kept])
        answers = as_answers(self.pool.take(draws.position), self.aim.metric, draws.truth)
        previous = [
            a if s == LABELLED else None for a, s in zip(answers, draws.status, strict=True)
        ]
        self.sample.withdraw(drawn[kept])
        signed, nothing = [[texts[i] for i in kept] for texts in signed], [None] * len(kept)
        self._record([WITHDRAWAL] * len(kept), positions[kept], nothing, previous, signed)

    def extend(self, n: int) -> None:
        if self.budget is not None and n:
            self.set_budget(self.budget + n)

    def set_budget(self, budget: int) -> None:
        self.log.entries.append(Entry(time(), BUDGET, None, budget, self.budget))
        self.budget = budget

    def _record(
        self,
        actions: list[str],
        positions: Array,
        answers: list[Any],
        previous: list[Any],
        signed: list[Texts],
    ) -> None:
        now = time()
        rows = zip(actions, positions.tolist(), answers, previous, *signed, strict=True)
        add_news(self.log, (Entry(now, *row) for row in rows))

    def _is_answered(self, row: int) -> bool:
        return bool(self.sample.draws.status[row] != PENDING)

    def _check_none_of_these(self, classes: Classes | None) -> None:
        """It is the only label that can add itself to a closed set of classes."""
        if classes is None or classes is self.pool.classes or classes.is_open:
            return
        try:
            check_metric(self.design.targets[0], replace(self.pool, classes=classes))
        except ValueError as error:
            raise ValueError(
                f"{self.aim.metric.display_name} has no value for an item of none of the model's "
                f"classes, so {NONE_OF_THESE!r} cannot be an answer here. Choose a class, or skip "
                "the item."
            ) from error

    def add_classes(self, labels: Any) -> None:
        if self.pool.classes is None:
            raise ValueError("This evaluation is of a regressor, which has no classes.")
        classes = self.pool.classes.naming(as_column("classes", labels))
        check_metric(self.design.targets[0], replace(self.pool, classes=classes))
        self._set_classes(classes)

    def _set_classes(self, classes: Classes | None) -> None:
        if classes is None or classes is self.pool.classes:
            return
        self.pool = replace(self.pool, classes=classes)
        if not classes.keeps_design_of(self.design.pool.classes):
            self._adopt(replace(self.design, pool=self.pool))

    def _locate(self, positions: Array) -> tuple[Array, Array]:
        """Each position's row among the draws and among the answers given to fit, or -1."""
        rows = self.pool.rows_at(positions)
        drawn, given = self.sample.rows_of(rows), locate(self.sample.given_position, rows)
        if (unknown := (drawn < 0) & (given < 0)).any():
            raise ValueError(
                f"The items {listing(positions[unknown])} were never handed out. Use the positions "
                "that query returned, not index labels; pass labels already at hand to fit."
            )
        return drawn, given

    def _has_label(self, drawn: Array, given: Array) -> Array:
        labelled: Array = given >= 0
        labelled[~labelled] = self.sample.draws.status[drawn[~labelled]] == LABELLED
        return labelled


def _signed(positions: Array, labeller: Any, note: Any) -> list[Texts]:
    return [
        texts_for("labeller", labeller, len(positions)),
        texts_for("note", note, len(positions)),
    ]


def _check_repeats(positions: Array, truth: Array) -> None:
    pairs = list(zip(positions.tolist(), truth.tolist(), strict=True))
    last = dict(pairs)
    if differing := sorted({position for position, answer in pairs if last[position] != answer}):
        raise ValueError(
            f"The items {listing(differing)} stand twice in this call, with different answers. "
            "Give one answer for each."
        )
