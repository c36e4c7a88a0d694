"""What a review found, for ``score`` and the report: who agrees with it, and what it overturned."""

from functools import cached_property

import pandas as pd

from skstrat._data.types import Array
from skstrat._engine.entries import as_answers
from skstrat._engine.review import Review
from skstrat._questions.labellers import estimate_by_labeller, overturned
from skstrat._questions.records import readable

MOST_LABELLERS = 10


class Reviewed:
    def __init__(self, review: Review) -> None:
        self._review = review

    @cached_property
    def by_labeller(self) -> pd.DataFrame:
        """Those with the most labels first."""
        table = estimate_by_labeller(self._review.evaluation)
        return table.sort_values("n_labels", ascending=False, kind="stable")

    @cached_property
    def overturned(self) -> pd.DataFrame:
        """Each item's `position`, its `first` label as the review met it, and the `review`'s."""
        review = self._review
        rows = overturned(review.evaluation)
        items, metric = review.pool.take(rows), review.aim.metric

        def answers(truth: Array) -> pd.Series:
            return pd.Series(list(map(readable, as_answers(items, metric, truth))), dtype=object)

        table = pd.DataFrame({"position": review.pool.positions_of(rows)})
        return table.assign(
            first=answers(review.reach.truth[review.reach.places(rows)]),
            review=answers(review.sample.draws.truth[review.sample.rows_of(rows)]),
        )
