"""The review, as users hold it."""

from collections.abc import Callable
from os import PathLike
from typing import Any

from skstrat._data.items import Items
from skstrat._data.types import Array
from skstrat._engine.engine import Engine
from skstrat._estimators.verbs import Verbs


class Review(Verbs):
    """An expert's answers to some of the labelled items, from ``evaluation.review()``.

    It has the evaluation's verbs for handing out items and taking answers. It draws only among
    the items that have a first label, and is saved and loaded with the evaluation. Once it has
    answers, the evaluation's estimates are about what this expert would say of the whole pool.
    """

    def __init__(self, evaluation: Verbs) -> None:
        self._evaluation = evaluation

    @property
    def _engine(self) -> Engine:
        if (review := self._evaluation._engine.review) is None:
            raise ValueError(
                "The evaluation was fitted anew, and has no review. Call review again."
            )
        return review

    @property
    def _items(self) -> Items:  # type: ignore[override]
        return self._evaluation._items

    @property
    def _has_looked(self) -> bool:  # type: ignore[override]
        return self._evaluation._has_looked

    def _keep(self, engine: Engine) -> None:
        self._evaluation._keep(engine.evaluation)

    def run(
        self, oracle: Callable[[Array], Any], *, batch_size: int = 50, answers: str = "labels"
    ) -> Any:
        """Query and update until the review's budget, or the labelled items, are used up.

        Parameters
        ----------
        oracle, batch_size, answers
            As for :meth:`ActiveEvaluator.run`.

        Returns
        -------
        Estimate or DataFrame
            The evaluation's ``estimate()``.
        """
        self._run(oracle, batch_size, answers, lambda: None)
        return self._evaluation.estimate()  # type: ignore[attr-defined]

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Save the evaluation, with this review."""
        self._evaluation.save(path, overwrite=overwrite)

    def __repr__(self) -> str:
        return f"<Review: {self.n_labels_:,} answered, {len(self.pending_):,} pending>"
