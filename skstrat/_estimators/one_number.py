"""What the evaluator and the comparator share: each estimates one number."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from skstrat._data.estimate import Estimate
from skstrat._data.types import Array
from skstrat._engine.engine import check_interval
from skstrat._estimators.along_scores import AlongScores
from skstrat._questions.estimates import estimate, estimate_gap, infer
from skstrat._questions.promises import aims_at_choice, choose, estimate_if_any
from skstrat._questions.records import history_table
from skstrat._questions.reviewed import with_labels
from skstrat._questions.skips import with_skips
from skstrat._questions.stopping import Goal
from skstrat._questions.tables import estimate_by_class, estimate_by_group
from skstrat.exceptions import NotEnoughLabelsError


class OneNumber(AlongScores):
    def score(self) -> float:
        """The estimate as a float. It takes no data: the pool is the one given to ``fit``."""
        return infer(self._engine, self._engine.target(), interval="fixed").value

    def estimate(
        self,
        metric: Any = None,
        *,
        scope: str = "pool",
        skips: str = "left_out",
        labels: str | None = None,
    ) -> Estimate:
        """The estimate with its interval.

        Parameters
        ----------
        metric : str, metric object or callable, optional
            Another metric to estimate from the same labels.
        scope : {"pool", "population"}, default="pool"
            ``"population"`` takes the pool as a random sample of future data, and adds its own
            sampling error: by ``clusters``, if ``fit`` was given any.
        skips : {"left_out", "wrong"}, default="left_out"
            ``"wrong"`` gives each skipped item the worst answer that it could have had, so that
            the estimate is about the whole pool. It is for accuracy and other means with a
            worst value.
        labels : {"first", "review"}, optional
            ``"first"`` takes the first labels as true. By default a ``review`` is used once it has
            answers.

        Returns
        -------
        Estimate

        Raises
        ------
        skstrat.exceptions.NotEnoughLabelsError
            If the labels so far cannot support the metric.
        """
        result = estimate(with_skips(with_labels(self._engine, labels), skips), metric, scope=scope)
        self._has_looked = True
        return result

    def estimate_by_group(self, metric: Any = None, *, scope: str = "pool") -> pd.DataFrame:
        """The metric in each of the groups that were given to ``fit``.

        Parameters
        ----------
        metric, scope
            As for ``estimate``.

        Returns
        -------
        DataFrame
            One row a group: ``value``, ``low``, ``high``, ``standard_error``, ``size`` and
            ``n_labels``. Each interval is a fixed one, for its group alone. Where the labels
            support no estimate, ``value`` is NaN and the interval is the metric's whole range.
        """
        return estimate_by_group(self._engine, metric, scope=scope)

    def estimate_gap(
        self, first: Any, second: Any, metric: Any = None, *, scope: str = "pool"
    ) -> Estimate:
        """The metric in one group minus that in another, with a fixed interval.

        Parameters
        ----------
        first, second : group
            As they stand in the index of ``estimate_by_group``.
        metric, scope
            As for ``estimate``.

        Returns
        -------
        Estimate
        """
        return estimate_gap(self._engine, first, second, metric, scope)

    def estimate_by_class(self, metric: Any = "f1") -> pd.DataFrame:
        """Precision, recall or an F-score for each class against the rest.

        Parameters
        ----------
        metric : str or metric object, default="f1"
            Its ``average`` and ``pos_label`` are ignored.

        Returns
        -------
        DataFrame
            As from ``estimate_by_group``. ``n_labels`` counts by predicted class.
        """
        return estimate_by_class(self._engine, metric)

    def run(
        self,
        oracle: Callable[[Array], Any],
        *,
        batch_size: int = 50,
        answers: str = "labels",
        margin: float | None = None,
        threshold: float | None = None,
    ) -> Estimate:
        """Query and update until the budget or the pool is used up, or the goal is reached.

        Pending items are asked for first, so a run that failed goes on where it stopped. If the
        oracle's answers are refused, they are kept in ``refused_`` as (indices, answers).

        Parameters
        ----------
        oracle : callable
            ``oracle(indices)`` returns an answer for each position.
        batch_size : int, default=50
            How many items to ask for at once.
        answers : {"labels", "correct"}, default="labels"
            Whether the oracle returns true labels, or verdicts.
        margin : float, optional
            Stop once the interval's half-width is at most this. Needs ``interval="anytime"``.
        threshold : float, optional
            Stop once the metric is shown to be at least this, or below it. Needs
            ``interval="anytime"``.

        Returns
        -------
        Estimate
            Its ``stop_reason`` says why the run ended. With ``aim="threshold"`` its ``note`` has
            the threshold, and its value is NaN if the labels give no estimate.
        """
        goal = Goal(margin, threshold)
        goal.check(check_interval(self.confidence_level, self.interval)[1])

        def reached() -> str | None:
            with suppress(NotEnoughLabelsError):
                return goal.reached(estimate(self._engine)) if goal.is_set else None
            return None

        reason = self._run(oracle, batch_size, answers, reached)
        if aims_at_choice(engine := self._engine):
            return replace(estimate_if_any(engine), stop_reason=reason, note=str(choose(engine)))
        is_open = threshold is not None and reason in ("pool", "budget")
        return replace(self.estimate(), stop_reason="undecided" if is_open else reason)

    @property
    def history_(self) -> pd.DataFrame:
        """The estimate after each ``update`` or ``skip`` that brought news.

        The columns are ``n_labels``, ``value``, ``low``, ``high`` and ``standard_error``. It is
        computed on access, by the first labels as they were later corrected.
        """
        return history_table(self._engine)
