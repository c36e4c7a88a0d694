"""The comparator."""

from typing import Any, Self

from skstrat._data.types import Seed
from skstrat._estimators.one_number import OneNumber
from skstrat._inputs.tables.model_arguments import split_models


class ActiveComparator(OneNumber):
    """Estimate one model's metric minus another's, on the same unlabelled pool.

    For accuracy it asks for labels only where the models disagree. Its verbs are those of
    :class:`ActiveEvaluator`.

    Parameters
    ----------
    estimator_a, estimator_b : fitted models, optional
        The estimate is A's metric minus B's. Without them, pass their output to ``fit``.
    metric, stratifier, allocation, budget, confidence_level, interval, random_state
        As for :class:`ActiveEvaluator`.

    Examples
    --------
    >>> from skstrat import ActiveComparator
    >>> y_pred = [["cat", "cat"], ["dog", "cat"], ["dog", "dog"], ["cat", "cat"]]
    >>> comparator = ActiveComparator().fit(None, y_pred=y_pred)
    >>> comparator.query(10)
    array([1])
    >>> comparator.update([1], ["dog"]).score()
    0.25
    """

    _model_params = ("estimator_a", "estimator_b")
    _goal = "difference"

    def __init__(
        self,
        estimator_a: Any = None,
        estimator_b: Any = None,
        *,
        metric: Any = "accuracy",
        stratifier: Any = None,
        allocation: Any = "calibrated",
        budget: int | None = None,
        confidence_level: float = 0.95,
        interval: str = "fixed",
        random_state: Seed = None,
    ) -> None:
        self.estimator_a = estimator_a
        self.estimator_b = estimator_b
        self.metric = metric
        self.stratifier = stratifier
        self.allocation = allocation
        self.budget = budget
        self.confidence_level = confidence_level
        self.interval = interval
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        y_pred: Any = None,
        correct: Any = None,
        classes: Any = None,
        proxy: Any = None,
        groups: Any = None,
        other_models: Any = None,
        reuse: Any = None,
        learn_from: Any = None,
        random_labels: Any = False,
        sample_weight: Any = None,
        clusters: Any = None,
        items: Any = None,
        changed_pool: bool = False,
    ) -> Self:
        """Take in the pool, and start a new comparison.

        Parameters
        ----------
        X : array-like or None
            With estimators, their input. Without, their confidences, of shape (n_items, 2), or
            their probabilities, of shape (n_items, 2, n_classes). None if there are neither.
        y : array-like of shape (n_items,), optional
            Labels already at hand, with None or NaN elsewhere.
        y_pred : array-like of shape (n_items, 2), optional
            The predictions, if there are no estimators.
        correct : array-like of shape (n_items, 2), optional
            Verdicts already at hand, with None or NaN elsewhere.
        classes, proxy, groups, other_models, reuse, learn_from, random_labels, sample_weight
            As for :meth:`ActiveEvaluator.fit`.
        clusters, items, changed_pool
            As for :meth:`ActiveEvaluator.fit`.

        Returns
        -------
        self
        """
        models = (self.estimator_a, self.estimator_b)
        if (models[0] is None) != (models[1] is None):
            raise ValueError("Give both estimator_a and estimator_b, or neither and their output.")
        if models[0] is None:
            sources = [(None, *output) for output in split_models(X, y_pred, 2)[1]]
        else:
            sources = [(model, X, y_pred) for model in models]
        return self._fit(
            sources, y, correct, classes=classes, proxy=proxy, groups=groups,
            other_models=other_models, reuse=reuse, learn_from=learn_from,
            random_labels=random_labels, sample_weight=sample_weight, clusters=clusters,
            items=items, changed_pool=changed_pool,
        )  # fmt: skip
