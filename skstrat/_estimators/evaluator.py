"""The evaluator."""

from typing import Any, Self

import pandas as pd

from skstrat._data.checks import check_choice, is_dask
from skstrat._data.types import Seed
from skstrat._estimators.one_number import OneNumber
from skstrat._questions.tables import estimate_confusion_matrix


class ActiveEvaluator(OneNumber):
    """Estimate how good a trained model is on an unlabelled pool, from few labels.

    Parameters
    ----------
    estimator : fitted model, optional
        A classifier, regressor or Pipeline. It is never refitted. Without one, pass the model's
        output to ``fit``.
    metric : str, metric object, callable or list, default="accuracy"
        A name such as ``"f1"``, an object from :mod:`skstrat.metrics`, or a function of
        ``(y_true, y_pred)`` that returns one value an item. A list aims at its first entry and
        keeps what the others need.
    stratifier : stratifier or clusterer, optional
        By default fine strata for ``"calibrated"``, and 10 quantiles for the other rules.
    allocation : str or rule, default="calibrated"
        ``"calibrated"``, ``"ucb"``, ``"etc"``, ``"mc-ucb"``, ``"greedy"``, ``"proportional"``,
        ``"neyman"``, ``"uniform"``, an instance from :mod:`skstrat.allocation`, or a rule of
        your own.
    budget : int, optional
        The most items to hand out. Answers given to ``fit``, or reused, do not count.
    confidence_level : float, default=0.95
        Of the interval.
    interval : {"fixed", "anytime"}, default="fixed"
        ``"fixed"`` is an approximation that holds at a budget chosen in advance. ``"anytime"``
        is wider, and is guaranteed to hold at whatever moment you stop.
    random_state : int, Generator or RandomState, optional
        The same seed and calls give the same result.
    aim : {"pool", "groups", "threshold"}, default="pool"
        ``"groups"`` makes every group's interval about equally narrow, and labels a group whole
        if it has fewer items than its share of the budget. ``"threshold"`` draws for
        ``choose_threshold`` of the metric. For accuracy and precision such labels give no
        estimate, since they count for their own items only.
    at_least : float, optional
        With ``aim="threshold"``, what the metric must reach, between 0 and 1.

    Examples
    --------
    >>> from sklearn.datasets import load_digits
    >>> from sklearn.naive_bayes import BernoulliNB
    >>> from skstrat import ActiveEvaluator
    >>> X, y = load_digits(return_X_y=True)
    >>> model = BernoulliNB().fit(X[:300], y[:300])
    >>> X_pool, y_pool = X[300:], y[300:]
    >>> evaluator = ActiveEvaluator(model, budget=200, random_state=0).fit(X_pool)
    >>> while len(rows := evaluator.query(50)):
    ...     _ = evaluator.update(rows, y_pool[rows])
    >>> evaluator.estimate().n_labels
    200
    >>> abs(evaluator.score() - model.score(X_pool, y_pool)) < 0.1
    True
    """

    _model_params = ("estimator",)

    def __init__(
        self,
        estimator: Any = None,
        *,
        metric: Any = "accuracy",
        stratifier: Any = None,
        allocation: Any = "calibrated",
        budget: int | None = None,
        confidence_level: float = 0.95,
        interval: str = "fixed",
        random_state: Seed = None,
        aim: str = "pool",
        at_least: float | None = None,
    ) -> None:
        self.estimator = estimator
        self.metric = metric
        self.stratifier = stratifier
        self.allocation = allocation
        self.budget = budget
        self.confidence_level = confidence_level
        self.interval = interval
        self.random_state = random_state
        self.aim = aim
        self.at_least = at_least

    @property
    def _goal(self) -> str:
        return check_choice("aim", self.aim, ("pool", "groups", "threshold"))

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
        """Take in the pool, and start a new evaluation. Rows are matched by position.

        Parameters
        ----------
        X : array-like or None
            With an estimator, its input. Without one, its output: a table of shape
            (n_items, n_classes), one confidence for each item's prediction, or a DataFrame
            with the columns ``confidence`` and ``y_pred``. Scores that are not probabilities
            count by their order. None if there is no confidence. For a pool larger than memory,
            see :mod:`skstrat.dask`.
        y : array-like of shape (n_items,), optional
            Labels already at hand, with None or NaN elsewhere. They count for their own items
            only, so they may have been chosen in any way.
        y_pred : array-like of shape (n_items,) or (n_items, n_tags), optional
            The predictions, if there is no estimator: a class, number, set, dict or text an item,
            or a table of 0 and 1 for tags. Labels take the same forms.
        correct : array-like of shape (n_items,), optional
            Verdicts already at hand, with None or NaN elsewhere.
        classes : array-like, mapping or "open", optional
            The possible labels. By default they come from the model, the table's columns or
            `y_pred`. Their order names the columns of a table that has no such names.
            A mapping such as ``id2label`` also lets labels be ids. ``"open"`` takes any label.
        proxy : array-like of shape (n_items,) or (n_items, n_columns), optional
            Numbers that may predict an error, with NaN where they are missing.
        groups : array-like of shape (n_items,) or (n_items, n_columns), optional
            For ``estimate_by_group``. Several columns are crossed, and named by tuples.
        other_models : list or dict, optional
            Further models on the same items, to forecast the labels with. Each is a fitted
            estimator, which is run on `X`, or an output: a frame with ``y_pred`` and
            ``confidence``, a table of probabilities, or bare predictions.
        reuse : evaluation or path-like, optional
            An earlier evaluator, comparator or leaderboard on the same items in the same order,
            or its saved file. Where both have `items`, they are matched by id. Its draws and
            answers become this one's start, and it is left unchanged. **The result is void for a
            model that was trained, tuned or chosen on those labels.**
        learn_from : evaluation or path-like, optional
            An earlier evaluation on other items, such as last week's. Only what it learnt about
            the model carries over, so it can save labels but cannot bias the estimate.
        random_labels : bool or array-like of shape (n_items,), default=False
            True if the answers in `y` or `correct` are a uniform random sample of the pool, or
            every item's stratum if they are one within each stratum. They then speak for all of
            it. Several columns are crossed.
        sample_weight : array-like of shape (n_items,), optional
            Weights for the metric, as in scikit-learn. The draws follow them.
        clusters : array-like of shape (n_items,), optional
            Items with one value here belong together. See ``scope`` in ``estimate``.
        items : DataFrame with n_items rows, optional
            Its index gives the items' ids, and its columns are what labellers see in batches and
            on the page. Calls still take and give positions.
        changed_pool : bool, default=False
            Whether items may have come or gone since `reuse`. Both evaluations need ids. Labels
            of items that are gone drop out, and the first draws go to the new items.

        Returns
        -------
        self
        """
        sources = [(self.estimator, X, y_pred)]
        self._fit(
            sources, y, correct, classes=classes, proxy=proxy, groups=groups,
            other_models=other_models, reuse=reuse, learn_from=learn_from,
            random_labels=random_labels, sample_weight=sample_weight, clusters=clusters,
            items=items, changed_pool=changed_pool,
        )  # fmt: skip
        self._note_features(X)
        return self

    def estimate_confusion_matrix(self) -> pd.DataFrame:
        """The share of the pool in each cell of the confusion matrix.

        Returns
        -------
        DataFrame
            One row a cell, indexed by ``true`` and ``predicted``, with ``value``, ``low``,
            ``high`` and ``standard_error``. ``["value"].unstack()`` gives the square table.
        """
        return estimate_confusion_matrix(self._engine)

    def _note_features(self, X: Any) -> None:
        shape: tuple[int, ...] = () if is_dask(X) else getattr(X, "shape", ())
        columns = self._engine.pool.output.n_columns if self.estimator is None else 0
        if len(shape) == 2 or columns:
            self.n_features_in_ = columns or shape[1]
        elif hasattr(self, "n_features_in_"):
            del self.n_features_in_
