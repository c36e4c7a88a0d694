"""Which labels a question is answered by: a review's, once it has any, or the first ones."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from skstrat._data.checks import check_choice
from skstrat._data.estimate import Estimate
from skstrat._data.sample import LABELLED, PENDING, SKIPPED, Sample
from skstrat._data.types import Array
from skstrat._design.by_review import seen_by
from skstrat._engine.engine import Engine
from skstrat._engine.review import Review
from skstrat._inference.evidence import Evidence
from skstrat._questions.skips import SkipsAsWrong, with_worst_answers
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric


def answered_review(engine: Engine) -> Review | None:
    review = engine.review
    return review if isinstance(review, Review) and review.n_labels else None


def with_labels(engine: Engine, labels: Any) -> Engine:
    """A view for questions only. None stands for the review's, if there are any."""
    if labels is None:
        return engine
    if check_choice("labels", labels, ("first", "review")) == "review":
        if answered_review(engine) is None:
            raise NotEnoughLabelsError("No item has been reviewed yet.")
        return engine
    first = copy(engine)
    first.review = None
    return first


def evidence_of(engine: Engine, metric: Metric) -> Evidence:
    if (review := answered_review(engine)) is None:
        return engine.evidence(metric)
    seen = seen_by(review)
    has_unmet_given = np.any(review.reach.places(seen.given_position) < 0)
    if has_unmet_given or (engine.n_labels > seen.n_labels == len(seen.given_position)):
        raise NotEnoughLabelsError(
            "The first labels are stored, but those that the estimate needs came after the "
            "review's last draws, so it cannot speak for them. Review some more."
        )
    second = review.evidence(metric)
    if isinstance(engine, SkipsAsWrong):
        second = with_worst_answers(second, metric)
    return replace(engine.evidence(metric, seen), review=(second, review.reach))


def with_review_counts(result: Estimate, engine: Engine, domain: Array | None) -> Estimate:
    """The first labels that wait for the review are labels all the same, and not pending."""
    if (review := answered_review(engine)) is None:
        return result

    def count(sample: Sample, status: int) -> int:
        positions = sample.answers(status)[0]
        return len(positions) if domain is None else int(np.isin(positions, domain).sum())

    both = (engine.sample, review.sample)
    return replace(
        result,
        n_labels=count(engine.sample, LABELLED),
        n_reviews=count(review.sample, LABELLED),
        n_pending=sum(count(sample, PENDING) for sample in both),
        n_skipped=sum(count(sample, SKIPPED) for sample in both),
    )


def n_beyond_review(engine: Engine) -> int:
    """First labels that do not count yet, since no answered round of the review could draw them."""
    review = answered_review(engine)
    return 0 if review is None else max(engine.n_labels - seen_by(review).n_labels, 0)
