"""A review: the same steps on a second sample, whose answers count as true."""

import numpy as np

from skstrat._data.classes import Classes
from skstrat._data.handouts import Handouts
from skstrat._data.log import Log
from skstrat._data.pool import Pool
from skstrat._data.reach import Reach
from skstrat._data.sample import Sample
from skstrat._design.by_review import ReviewPlanner
from skstrat._design.design import Design
from skstrat._engine.engine import Engine
from skstrat._inference.evidence import Evidence
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric

NO_ANYTIME_REVIEW = (
    "There is no anytime interval with a review: its bets would have to allow for the heaviest "
    'draw of both samples at once. Use interval="fixed", with budgets chosen in advance.'
)


class Review(Engine):
    """It has its own sample, budget, random state and log. All else is the evaluation's."""

    def __init__(
        self,
        first: Engine,
        sample: Sample,
        reach: Reach,
        rng: np.random.Generator,
        budget: int | None,
    ) -> None:
        self.first, self.sample, self.reach, self.rng, self.budget = (
            first,
            sample,
            reach,
            rng,
            budget,
        )
        self.log, self.handouts, self.aim = Log(), Handouts(), first.aim
        self.planner: ReviewPlanner = ReviewPlanner(first.design)

    @property
    def pool(self) -> Pool:  # type: ignore[override]
        return self.first.pool

    @property
    def design(self) -> Design:  # type: ignore[override]
        return self.first.design

    @property
    def evaluation(self) -> Engine:
        return self.first

    @property
    def n_drawable(self) -> int:
        """So far: more first labels make more."""
        return len(self.reach.including(self.first.sample)) - self.sample.n_inherited

    @property
    def is_reserve_used_up(self) -> bool:
        return False

    def copy(self) -> "Review":
        twin = self.first.copy().review
        assert isinstance(twin, Review)
        return twin

    def evidence(self, metric: Metric, sample: Sample | None = None) -> Evidence:
        """On the pool of the first labels' items."""
        return self.planner.evidence(self, metric)

    def _set_classes(self, classes: Classes | None) -> None:
        self.first._set_classes(classes)


def review_of(engine: Engine, budget: int | None = None) -> Review:
    """The evaluation's one review, which begins here if it has none. A budget replaces its own."""
    if engine.interval == "anytime":
        raise ValueError(NO_ANYTIME_REVIEW)
    if engine.aim.has_ladder:
        raise ValueError(
            'The draws of aim="threshold" cannot be reviewed: its test counts on labels that are '
            "true as drawn. Let the reviewer label a new evaluation."
        )
    if not isinstance(review := engine.review, Review):
        if not engine.n_labels:
            raise NotEnoughLabelsError(
                "A review answers some of the labelled items again, and there are none yet."
            )
        engine.review = review = Review(
            engine, Sample(), Reach(), own_generator(engine.rng), budget
        )
    elif budget is not None and budget != review.budget:
        if budget < review.n_handed_out:
            raise ValueError(
                f"The review has handed out {review.n_handed_out:,} items already, so its budget "
                f"cannot be {budget:,}."
            )
        review.set_budget(budget)
    return review


def own_generator(rng: np.random.Generator) -> np.random.Generator:
    """It follows from the evaluation's seed, and leaves the first labels' draws as they are."""
    return np.random.Generator(rng.bit_generator.jumped())  # type: ignore[attr-defined]
