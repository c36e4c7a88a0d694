"""How many labels a margin will take."""

import math
from dataclasses import dataclass

import numpy as np

from skstrat._base import BaseEvaluation
from skstrat._data.checks import check_number
from skstrat._evaluation.outlook import labels_for_margin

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

    def __str__(self) -> str:
        text = (
            f"A margin of {self.margin:g} takes about {self.n_labels:,} labels "
            f"({self.n_labels_low:,} to {self.n_labels_high:,})"
        )
        if self.n_more < self.n_labels:
            text += f", so {self.n_more:,} more"
        text += f"; uniform sampling takes about {self.n_uniform:,}."
        if self.cost is not None:
            text += f" That costs {self.cost:,.2f}, against {self.uniform_cost:,.2f}."
        return f"{text} {self.note}".strip()


def plan_budget(
    evaluator: BaseEvaluation, margin: float, *, price: float | None = None
) -> BudgetPlan:
    """Forecast how many labels an interval of a given half-width takes.

    The evaluator is not changed. Planning once or twice does a fixed interval no real harm, but
    to stop the moment that a margin is reached, use ``run(margin=...)``.

    Parameters
    ----------
    evaluator : ActiveEvaluator or ActiveComparator
        Fitted. For a model's accuracy it need have no label yet; otherwise it needs some.
    margin : float
        The wanted half-width.
    price : float, optional
        Of one label.

    Returns
    -------
    BudgetPlan

    Examples
    --------
    >>> import numpy as np
    >>> from skstrat import ActiveEvaluator
    >>> from skstrat.study import plan_budget
    >>> confidence = np.random.default_rng(0).beta(2, 0.3, 5000)
    >>> plan = plan_budget(ActiveEvaluator().fit(confidence), margin=0.03)
    >>> plan.n_labels < plan.n_uniform
    True
    """
    margin = check_number("margin", margin, 0)
    if price is not None:
        price = check_number("price", price, 0, closed=True)
    state = evaluator._state
    least, most = state.aim._bounds(state.pool)
    if margin >= most - least:
        raise ValueError(
            f"margin={margin:g} is wider than all that {state.aim._name} can be. Give 2% as 0.02."
        )
    ours, uniform = labels_for_margin(state, margin, evaluator._level, evaluator.interval)
    low, median, high = (math.ceil(n) for n in np.quantile(ours, _RANGE))
    n_uniform = math.ceil(np.median(uniform))
    so_far = state.record.n_labels - len(state.record.given_position)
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
