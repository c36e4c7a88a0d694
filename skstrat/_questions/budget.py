"""How many labels a margin will take."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from skstrat._data.checks import check_number
from skstrat._engine.engine import Engine
from skstrat._questions.estimates import infer
from skstrat._questions.outlook import (
    doubt_of_variance,
    labels_for_margin,
    n_drawn_labels,
    uniform_size,
)
from skstrat._questions.review_budget import Phases
from skstrat._questions.reviewed import answered_review

_SMALL_SAVING = 1.15
_RANGE = (0.1, 0.5, 0.9)
_LABELS_THAT_TEST_THE_CONFIDENCE = 30


@dataclass(frozen=True, kw_only=True)
class BudgetPlan:
    """A forecast of the labels that a margin takes. It prints as a few sentences.

    Attributes
    ----------
    margin : float
        The wanted half-width of the interval.
    n_labels, n_labels_low, n_labels_high : int
        Drawn labels in all: the median forecast, and a range meant to hold 8 times in 10.
    n_more : int
        The median, less the drawn labels so far.
    n_uniform : int
        The median forecast for uniform sampling.
    cost, uniform_cost : float or None
        Of `n_labels` and of `n_uniform`, if a price was given.
    note : str
        A caveat, or empty.
    n_reviews, n_expert_alone : int or None
        With a review: the reviews in the cheapest mix, of which `n_labels` has the first labels;
        and the labels that it would take if the reviewer gave them all, unless every item has a
        first label. `n_uniform` then counts the reviewer's labels too.
    """

    margin: float
    n_labels: int
    n_labels_low: int
    n_labels_high: int
    n_more: int
    n_uniform: int
    cost: float | None
    uniform_cost: float | None
    note: str
    n_reviews: int | None = None
    n_expert_alone: int | None = None

    def __str__(self) -> str:
        text = (
            f"A margin of {self.margin:g} takes about {self.n_labels:,} labels "
            f"({self.n_labels_low:,} to {self.n_labels_high:,})"
        )
        if self.n_more < self.n_labels:
            text += f", so {self.n_more:,} more"
        if self.n_reviews is not None:
            text += f", and {self.n_reviews:,} reviews in all"
        by = " by the reviewer" * (self.n_reviews is not None)
        text += f"; uniform sampling{by} takes about {self.n_uniform:,}."
        if self.cost is not None:
            text += f" That costs {self.cost:,.2f}, against {self.uniform_cost:,.2f}."
        return f"{text} {self.note}".strip()


def plan(
    engine: Engine, margin: float, price: float | None = None, review_cost: float | None = None
) -> BudgetPlan:
    margin = check_number("margin", margin, 0)
    if price is not None:
        price = check_number("price", price, 0, closed=True)
    least, most = engine.limits()
    if margin >= most - least:
        raise ValueError(
            f"margin={margin:g} is wider than all that {engine.target().display_name} can be. "
            "Give 2% as 0.02."
        )
    if review_cost is not None:
        return _with_review(engine, margin, price, check_number("review_cost", review_cost, 0))
    if answered_review(engine) is not None:
        raise ValueError(
            "This evaluation has a review, so a margin takes both kinds of label. Say how many "
            "first labels one review costs, as review_cost."
        )
    ours, uniform = labels_for_margin(engine, margin)
    low, median, high = (math.ceil(n) for n in np.quantile(ours, _RANGE))
    n_uniform = math.ceil(np.median(uniform))
    so_far = n_drawn_labels(engine)
    if n_uniform < _SMALL_SAVING * median:
        note = "Expect to save few labels or none: the confidences say little about the errors."
    elif so_far < _LABELS_THAT_TEST_THE_CONFIDENCE and median > so_far:
        note = (
            "This takes the confidences on trust; if they say little, nothing is saved. "
            "Plan again after 100 labels."
        )
    else:
        note = ""
    return BudgetPlan(
        margin=margin,
        n_labels=median,
        n_labels_low=low,
        n_labels_high=high,
        n_more=max(median - so_far, 0),
        n_uniform=n_uniform,
        cost=None if price is None else price * median,
        uniform_cost=None if price is None else price * n_uniform,
        note=note,
    )


def _with_review(
    engine: Engine, margin: float, price: float | None, review_cost: float
) -> BudgetPlan:
    phases, now = Phases(engine), infer(engine, engine.target())
    doubts = np.exp(ndtri(_RANGE) * doubt_of_variance(phases.n_reviews))
    mixes = [phases.cheapest(margin, review_cost, doubt) for doubt in doubts]
    mix, n_labels = mixes[1], [each.n_labels for each in mixes]
    # Labels that came with the data are not bought.
    cost = mix.n_labels - engine.sample.n_given + review_cost * mix.n_reviews
    shrink = (2 * margin / (now.high - now.low)) ** 2
    n_uniform = math.ceil(uniform_size(now, shrink, engine.pool.n_items))
    if mix.n_expert_alone is None:
        note = ""
    elif (alone := review_cost * mix.n_expert_alone) < cost:
        note = (
            f"The reviewer alone is cheaper: about {mix.n_expert_alone:,} labels in a new "
            f"evaluation, which cost as much as {alone:,.0f} first labels, against {cost:,.0f}."
        )
    else:
        note = f"The reviewer alone would take about {mix.n_expert_alone:,} labels, and cost more."
    return BudgetPlan(
        margin=margin,
        n_labels=mix.n_labels,
        n_labels_low=min(n_labels),
        n_labels_high=max(n_labels),
        n_more=max(mix.n_labels - engine.n_labels, 0),
        n_uniform=n_uniform,
        cost=None if price is None else price * cost,
        uniform_cost=None if price is None else price * review_cost * n_uniform,
        note=note,
        n_reviews=mix.n_reviews,
        n_expert_alone=mix.n_expert_alone,
    )
