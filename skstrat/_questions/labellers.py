"""What a review says of the first labels, and of those who gave them."""

import numpy as np
import pandas as pd

from skstrat._answers.choice import label_kind
from skstrat._data.classes import Classes
from skstrat._data.log import ANSWER
from skstrat._data.pool import OTHER_CLASS, Output, Pool
from skstrat._data.sample import LABELLED
from skstrat._data.types import Array
from skstrat._design.by_review import n_met
from skstrat._design.forecasts import Forecasts, Foresight
from skstrat._engine.engine import Engine
from skstrat._engine.review import Review
from skstrat._forecast.lesson import Lesson
from skstrat._inference.estimate import infer_from
from skstrat._questions.reviewed import answered_review
from skstrat._questions.tables import ESTIMATE_COLUMNS
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import Accuracy


def estimate_by_labeller(engine: Engine) -> pd.DataFrame:
    """The share of each one's labels that the review would let stand."""
    review = _needed(engine)
    sample, (_, differs) = review.reach.within(review.sample.copy()), _compared(review)
    places = sample.answers()[0]
    sample.draws.truth[sample.draws.status == LABELLED] = np.where(differs, OTHER_CLASS, 0)
    # The labels are the predictions here, and the review gives a verdict on each.
    pool = Pool(len(review.reach), (Output(),), Classes((True,)))
    forecasts = Forecasts(Foresight(pool, Accuracy(), Lesson()))
    evidence = forecasts.evidence(Accuracy(), pool, sample, 0, "fixed")
    names = _authors(review)
    code, labellers = pd.factorize(pd.Series(names, dtype=object), use_na_sentinel=False)
    is_met, rows = np.arange(pool.size) < n_met(review), []
    for own in range(len(labellers)):
        try:
            result = infer_from(
                Accuracy(), evidence, engine.level, domain=np.flatnonzero((code == own) & is_met)
            )
            rows.append([getattr(result, name) for name in ESTIMATE_COLUMNS])
        except NotEnoughLabelsError:
            rows.append([np.nan, 0.0, 1.0, np.nan])
    named = pd.Index(
        [None if pd.isna(name) else name for name in labellers], object, name="labeller"
    )
    return pd.DataFrame(rows, named, ESTIMATE_COLUMNS).assign(
        n_labels=np.bincount(code),
        n_reviews=np.bincount(code[places], minlength=len(labellers)),
        n_overturned=np.bincount(code[places[differs]], minlength=len(labellers)),
    )


def overturned(engine: Engine) -> Array:
    """The rows of the items whose first label the review contradicts, in its order."""
    rows, differs = _compared(_needed(engine))
    return np.asarray(rows[differs])


def _needed(engine: Engine) -> Review:
    if (review := answered_review(engine)) is None:
        raise NotEnoughLabelsError(
            "Labellers are held against a review, and no item has been reviewed yet."
        )
    return review


def _compared(review: Review) -> tuple[Array, Array]:
    rows, truth = review.sample.answers()
    items, first = review.pool.take(rows), review.reach.truth[review.reach.places(rows)]
    return rows, label_kind(items).reconcile(items, first, truth)[1]


def _authors(review: Review) -> list[str | None]:
    """Of the first labels as the review met them. A later correction does not change that."""
    log, reach = review.first.log, review.reach
    rows, truth = review.first.sample.answers()
    places, stands = reach.places(rows), np.zeros(len(reach), bool)
    stands[places[places >= 0]] = truth[places >= 0] == reach.truth[places[places >= 0]]

    def author(position: int, is_standing: bool) -> str | None:
        if is_standing:
            return log.author(position)[0]
        return next((e.labeller for e in log.of_item(position) if e.action == ANSWER), None)

    return list(map(author, review.pool.positions_of(reach.position).tolist(), stands.tolist()))
