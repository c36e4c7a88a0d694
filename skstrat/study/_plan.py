"""How many labels a margin will take."""

from skstrat._estimators.base import BaseEvaluation, engine_of
from skstrat._questions.budget import BudgetPlan, plan


def plan_budget(
    evaluator: BaseEvaluation,
    margin: float,
    *,
    price: float | None = None,
    review_cost: float | None = None,
) -> BudgetPlan:
    """Forecast how many labels an interval of a given half-width takes.

    The evaluator is not changed. Planning once or twice does a fixed interval no real harm, but
    to stop the moment that a margin is reached, use ``run(margin=...)``.

    Parameters
    ----------
    evaluator : ActiveEvaluator or ActiveComparator
        Fitted. For a model's unweighted accuracy it needs no label yet; otherwise some.
    margin : float
        The wanted half-width.
    price : float, optional
        Of one label.
    review_cost : float, optional
        How many first labels one review costs. The plan is then the cheapest mix of both, and says
        if the reviewer alone is cheaper. It needs some reviews, such as 50.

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
    if engine_of(evaluator).aim.is_leaderboard:
        raise ValueError(
            "A budget is planned for one number, and a leaderboard has one for each model. Plan "
            "for the model or the pair that matters most, as an evaluator or comparator fitted "
            "with reuse=leaderboard."
        )
    return plan(engine_of(evaluator), margin, price, review_cost)
