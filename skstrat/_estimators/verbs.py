"""Handing out items and taking answers, for an evaluation and for its review."""

from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np
import pandas as pd

from skstrat._data.checks import check_choice, check_count
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._engine.engine import Engine
from skstrat._engine.truths import check_answer_kind
from skstrat._estimators.labellers import WithLabellers
from skstrat._estimators.order import check_answer_order
from skstrat._questions.records import answers_table
from skstrat._questions.stopping import EXTENDED_AFTER_A_LOOK


class Verbs(WithLabellers):
    _has_looked = False
    refused_: tuple[Array, Any] | None = None

    def query(self, n: int = 1) -> Array:
        """Choose items to label.

        Label a batch from its start: any first part of it is a fair sample.

        Parameters
        ----------
        n : int, default=1
            The most items to hand out.

        Returns
        -------
        ndarray of int
            Positions in the pool, never index labels, and none that was handed out before.
            Empty once the budget or the pool is used up.
        """
        engine = self._engine
        rows = engine.query(check_count("n", n, 0))
        if len(rows) < n:
            self._check_budget(engine)
        return rows

    def _check_budget(self, engine: Engine) -> None:
        """Called when a query came short."""

    def update(
        self,
        indices: Any,
        y: Any = None,
        *,
        correct: Any = None,
        overwrite: bool = False,
        labeller: Any = None,
        note: Any = None,
    ) -> Self:
        """Take answers for items that were handed out. A refused call changes nothing.

        Parameters
        ----------
        indices : array-like of int
            Positions from ``query``, in any order.
        y : array-like, optional
            Their true labels, in that order. ``"none of these"`` stands for any class that is not
            on offer, and counts as wrong.
        correct : array-like of bool, optional
            Instead of `y`, whether each prediction is right. A comparison takes one column for
            each model.
        overwrite : bool, default=False
            Replace earlier answers that differ. The same answer twice is always harmless.
        labeller, note : str or array-like of str, optional
            Who answered, and any remark, for ``log_``: one for all items, or one each.

        Returns
        -------
        self
        """
        engine = self._engine
        check_answer_order(self._items, engine.pool, indices, correct if y is None else y)
        engine.update(
            indices, y, correct=correct, overwrite=overwrite, labeller=labeller, note=note
        )
        return self

    def skip(self, indices: Any, *, labeller: Any = None, note: Any = None) -> Self:
        """Mark items that were handed out as impossible to label.

        The estimate is then about the items that can be labelled. A skipped item has used its
        place in the budget, and can still be given a label later.

        Parameters
        ----------
        indices : array-like of int
            Positions from ``query``.
        labeller, note
            As for ``update``.

        Returns
        -------
        self
        """
        self._engine.skip(indices, labeller=labeller, note=note)
        return self

    def extend(self, n: int) -> Self:
        """Raise the budget by `n` items, and keep every label. Without a budget, do nothing."""
        self._engine.extend(check_count("n", n, 0))
        if n and self._has_looked and self._engine.interval == "fixed" and self.budget_ is not None:
            warn(EXTENDED_AFTER_A_LOOK)
        return self

    def add_classes(self, classes: Any) -> Self:
        """Name further labels, such as a class that the model never predicts."""
        self._engine.add_classes(classes)
        return self

    def _run(
        self,
        oracle: Callable[[Array], Any],
        batch_size: int,
        answers: str,
        reached: Callable[[], str | None],
    ) -> str:
        """Why the run ended."""
        engine, batch_size = self._engine, check_count("batch_size", batch_size)
        are_labels = check_choice("answers", answers, ("labels", "correct")) == "labels"
        check_answer_kind(engine.pool, engine.aim.metric, are_labels=are_labels)
        while not (reason := reached()):
            rows = engine.pending[:batch_size]
            if not len(rows) and not len(rows := self.query(batch_size)):
                is_done = engine.n_handed_out == engine.n_drawable
                return "pool" if is_done and not engine.is_reserve_used_up else "budget"
            self._ask(oracle, rows, "y" if are_labels else "correct")
        return reason

    def _ask(self, oracle: Callable[[Array], Any], rows: Array, keyword: str) -> None:
        given: Any = oracle(asked := rows.copy())
        given = list(given) if isinstance(given, Iterator) else given
        try:
            if given is None:
                raise ValueError("The oracle returned None. It must return an answer an item.")
            if not np.array_equal(asked, rows):
                raise ValueError("The oracle reordered its argument in place. Let it use a copy.")
            self.update(rows, **{keyword: given})
        except Exception as error:
            self.refused_ = (asked, given)
            error.add_note("The oracle's answers are kept in refused_, as (indices, answers).")
            raise

    @property
    def n_labels_(self) -> int:
        """How many items have an answer, those given to ``fit`` or reused included."""
        return self._engine.n_labels

    @property
    def pending_(self) -> Array:
        """The positions that were handed out and have no answer, in their order."""
        return self._engine.pending

    @property
    def budget_(self) -> int | None:
        """The budget with what ``extend`` added."""
        return self._engine.budget

    @property
    def answers_(self) -> pd.DataFrame:
        """One row for each item that was given to ``fit`` or handed out.

        The columns are ``position``, ``status`` (labelled, pending or skipped), ``batch`` (-1 if
        given to ``fit``), ``label``, and for classifiers ``correct``, or in a comparison
        ``correct_a`` and ``correct_b``.
        """
        return answers_table(self._engine)
