"""What an evaluation starts from. A study draws it anew in every repeat."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import issparse

from skstrat._answers.tag_tables import as_flags, cells_of, flagged_sets, named_columns, records_of
from skstrat._data.checks import as_column, check_count, check_length
from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat._engine.engine import Engine
from skstrat._engine.reuse import Earlier
from skstrat._engine.review import review_of
from skstrat._engine.start import Settings, start
from skstrat._engine.translation import check_same_items
from skstrat._engine.truths import given_answers
from skstrat._estimators.base import BaseEvaluation, earlier_engine, engine_of, goal_of
from skstrat._inputs.outputs.forms import form_of


def _as_rows(labels: Any) -> Array:
    """Whatever the kind of label, in an array that any rows can be taken of."""
    if form_of(labels, "any", as_given=True) is None:
        return as_column("y", labels)
    cells, tags = cells_of(labels), named_columns(labels)
    if tags is not None:
        flags = as_flags(cells)
        return records_of(labels) if flags is None else flagged_sets("y", flags, tags)
    flags = as_flags(cells)
    return np.asarray(cells if flags is None else flags.toarray() if issparse(flags) else flags)


@dataclass(frozen=True)
class Oracle:
    """Every item's answer. An evaluation sees only those that it asks for."""

    answers: Array
    are_labels: bool
    first: "Oracle | None" = None  # a labeller who errs, of whose answers this one reviews some
    n_reviews: int = 0

    @classmethod
    def of(cls, answers: Any, *, are_labels: bool) -> "Oracle":
        return cls(_as_rows(answers) if are_labels else np.asarray(answers), are_labels)

    def behind(self, first_labels: Any, n_reviews: int) -> "Oracle":
        first = Oracle.of(first_labels, are_labels=self.are_labels)
        check_length("first_labels", first.answers, len(self.answers), "the true ones")
        return replace(self, first=first, n_reviews=n_reviews)

    def take(self, rows: Array | slice) -> "Oracle":
        return replace(self, answers=self.answers[rows], first=self.first and self.first.take(rows))

    def as_arguments(self, answers: Any) -> dict[str, Any]:
        return {"y": None, "correct": None} | {"y" if self.are_labels else "correct": answers}

    def label(self, engine: Engine, batch_size: int) -> Engine:
        """Answer its queries until it has no more."""
        if self.first is not None:
            self.first.label(engine, batch_size)
            if self.n_reviews:
                replace(self, first=None).label(review_of(engine, self.n_reviews), batch_size)
            return engine
        while len(rows := engine.query(batch_size)):
            engine.update(rows, **self.as_arguments(self.answers[rows]))
        return engine

    def read_all(self, engine: Engine) -> tuple[Pool, Array]:
        """The engine's pool with any new classes, and each item's truth."""
        if engine.pool.position is not None:
            raise ValueError("A study needs its pool in memory. Compute a part of the Dask pool.")
        arguments = self.as_arguments(self.answers)
        pool, positions, truth = given_answers(engine.pool, engine.aim.metric, **arguments)
        if missing := pool.size - len(positions):
            raise ValueError(f"A study needs every item's answer, but {missing:,} are missing.")
        return pool, truth

    def of_random_items(self, n: int, rng: np.random.Generator) -> dict[str, Any]:
        """As arguments of `start`."""
        if self.first is not None:
            return self.first.of_random_items(n, rng)
        rows, answers = rng.choice(len(self.answers), n, False), np.full(self.answers.shape, None)
        answers[rows] = self.answers[rows]
        return self.as_arguments(answers) | {"random_labels": True}


@dataclass(frozen=True)
class _Rerun:
    """An earlier evaluation, to be run again to its own budget."""

    engine: Engine
    oracle: Oracle
    settings: Settings | None = None  # only if it goes on from another
    order: Array | None = None

    def __post_init__(self) -> None:
        first = self.engine.design.start
        if first.n_inherited or len(first.given_position):
            raise ValueError(
                "A study draws the earlier evaluation's labels anew in every repeat, but this one "
                "started from labels at hand or reused. Fit it without them; for a chain, pass "
                "reuse=[first, second]."
            )
        if not self._budget:
            raise ValueError(
                "The earlier evaluation needs a budget, to which every repeat runs it."
            )

    @property
    def _budget(self) -> int:
        return self.engine.budget or self.engine.n_handed_out

    def run(self, before: Earlier | None, batch_size: int, rng: np.random.Generator) -> Earlier:
        if self.settings is None:
            engine = self.engine.restarted(rng)
        else:
            engine = start(self.settings, self.engine.pool, rng, reuse=before)
        engine.budget = self._budget
        return Earlier(self.oracle.label(engine, batch_size), self.order)


class Past:
    def __init__(self, oracle: Oracle, reuse: Any, learn_from: Any, random_labels: Any) -> None:
        if random_labels is True:
            raise ValueError(
                "A study draws the random labels anew in every repeat: give their number, as in "
                "random_labels=500."
            )
        self._oracle, self._n_random = oracle, check_count("random_labels", random_labels or 0, 0)
        if self._n_random > len(oracle.answers):
            raise ValueError(f"random_labels is more than the {len(oracle.answers):,} items.")
        self._chain = [] if reuse is None else _chain(reuse, oracle)
        self._rerun_teacher: _Rerun | None = None
        self.teacher: Engine | None = None  # if it is the same in every repeat
        if isinstance(learn_from, tuple):
            self._rerun_teacher = _teacher(learn_from, oracle)
        elif learn_from is not None:
            self.teacher = earlier_engine("learn_from", learn_from)
            if not self.teacher.n_labels:
                raise ValueError(
                    "learn_from has no labels yet. Label it first, or in Python pass it with all "
                    "the answers of its own pool, as learn_from=(evaluation, answers)."
                )

    @property
    def has_labels(self) -> bool:
        return bool(self._chain or self._n_random)

    @property
    def varies(self) -> bool:
        return self.has_labels or self._rerun_teacher is not None

    def draw(self, batch_size: int, rng: np.random.Generator) -> dict[str, Any]:
        """One repeat's arguments of `start`."""
        earlier, teacher = None, self.teacher
        for rerun in self._chain:
            earlier = rerun.run(earlier, batch_size, rng)
        if self._rerun_teacher is not None:
            teacher = self._rerun_teacher.run(None, batch_size, rng).evaluation
        at_hand = self._oracle.of_random_items(self._n_random, rng) if self._n_random else {}
        return at_hand | {"reuse": earlier, "learn_from": teacher}

    def check_items(self, pool: Pool) -> None:
        for rerun in self._chain:
            own = rerun.engine.pool
            check_same_items(own if rerun.order is None else own.take(rerun.order), pool)


def _chain(reuse: Any, oracle: Oracle) -> list[_Rerun]:
    if not oracle.are_labels:
        raise ValueError(
            "A study of reuse needs the true labels as y: verdicts on this model cannot answer "
            "the earlier evaluation."
        )
    if isinstance(reuse, Earlier):
        rows = slice(None) if reuse.order is None else np.argsort(reuse.order)
        in_its_order = oracle.take(rows)
        return [_Rerun(earlier_engine("reuse", reuse.evaluation), in_its_order, order=reuse.order)]
    first, *later = reuse if isinstance(reuse, list | tuple) and reuse else [reuse]
    if not all(isinstance(evaluation, BaseEvaluation) for evaluation in later):
        raise ValueError("In a chain, reuse takes fitted evaluations: load those that are saved.")
    return [
        _Rerun(earlier_engine("reuse", first), oracle),
        *(
            _Rerun(engine_of(e), oracle, Settings.of(e.get_params(deep=False), goal_of(e)))
            for e in later
        ),
    ]


def _teacher(pair: tuple[Any, ...], oracle: Oracle) -> _Rerun:
    if len(pair) != 2:
        raise ValueError("learn_from takes an evaluation, or a pair (evaluation, answers).")
    engine = earlier_engine("learn_from", pair[0])
    try:
        (own := Oracle.of(pair[1], are_labels=oracle.are_labels)).read_all(engine)
    except ValueError as error:
        raise ValueError(f"In the answers of learn_from: {error}") from error
    return _Rerun(engine, own)
