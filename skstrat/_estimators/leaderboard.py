"""The leaderboard."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd

from skstrat._data.checks import check_choice, listing
from skstrat._data.estimate import Estimate
from skstrat._data.types import Array, Seed
from skstrat._engine.engine import check_interval
from skstrat._estimators.along_scores import AlongScores
from skstrat._inputs.pool_input import Source
from skstrat._inputs.tables.model_arguments import split_models
from skstrat._questions.estimates import compare
from skstrat._questions.reviewed import with_labels
from skstrat._questions.skips import with_skips
from skstrat._questions.standings import Standings
from skstrat._questions.stopping import Goal
from skstrat._questions.tables import estimate_by_group, index
from skstrat.exceptions import NotEnoughLabelsError


class ActiveLeaderboard(AlongScores):
    """Estimate several models' metrics, and find the best, from one set of labels.

    One true label serves every model, and the models together forecast it better than any one.
    ``query``, ``update``, ``skip``, ``extend``, ``save`` and ``load`` are those of
    :class:`ActiveEvaluator`.

    Parameters
    ----------
    estimators : dict or list of (name, model), optional
        Fitted classifiers, or fitted regressors. Without them, pass their output to ``fit``.
    metric : str, metric object or list, default="accuracy"
        As for :class:`ActiveEvaluator`.
    aim : {"scores", "best"}, default="scores"
        ``"scores"`` makes every model's interval narrow. ``"best"`` draws where the likely best
        models differ, which tells them apart sooner and leaves their own intervals wide.
    budget, confidence_level, interval, random_state
        As for :class:`ActiveEvaluator`.

    Examples
    --------
    >>> from skstrat import ActiveLeaderboard
    >>> y_pred = {"a": [0, 1, 1, 0], "b": [0, 0, 1, 0], "c": [1, 0, 1, 1]}
    >>> board = ActiveLeaderboard().fit(None, y_pred=y_pred)
    >>> _ = board.run(lambda rows: [[0, 1, 1, 1][row] for row in rows])
    >>> board.score().to_dict()
    {'a': 0.75, 'b': 0.5, 'c': 0.5}
    >>> board.best_, board.contenders_
    ('a', ['a'])
    """

    _model_params = ("estimators",)

    def __init__(
        self,
        estimators: Any = None,
        *,
        metric: Any = "accuracy",
        aim: str = "scores",
        budget: int | None = None,
        confidence_level: float = 0.95,
        interval: str = "fixed",
        random_state: Seed = None,
    ) -> None:
        self.estimators = estimators
        self.metric = metric
        self.aim = aim
        self.budget = budget
        self.confidence_level = confidence_level
        self.interval = interval
        self.random_state = random_state

    @property
    def _goal(self) -> str:
        return check_choice("aim", self.aim, ("scores", "best"))

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        y_pred: Any = None,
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
        """Take in the pool, and start a new leaderboard.

        Parameters
        ----------
        X : array-like, dict or None
            With estimators, their input. Without, their confidences, of shape
            (n_items, n_models), their probabilities, of shape (n_items, n_models, n_classes), or
            a dict from names to each model's output. None if there is only `y_pred`.
        y : array-like of shape (n_items,), optional
            Labels already at hand, with None or NaN elsewhere.
        y_pred : array-like of shape (n_items, n_models) or dict, optional
            The predictions, if there are no estimators. Its columns name the models.
        classes, proxy, groups, other_models, reuse, learn_from, random_labels, sample_weight
            As for :meth:`ActiveEvaluator.fit`.
        clusters, items, changed_pool
            As for :meth:`ActiveEvaluator.fit`.

        Returns
        -------
        self
        """
        names, sources = self._sources(X, y_pred)
        if len(names) < 2 or len(set(names)) < len(names):
            raise ValueError(
                "A leaderboard needs two or more models, each with a name of its own; got "
                f"{len(names)}, named {listing(names) or 'nothing'}."
            )
        return self._fit(
            sources, y, None, model_names=names, classes=classes, proxy=proxy, groups=groups,
            other_models=other_models, reuse=reuse, learn_from=learn_from,
            random_labels=random_labels, sample_weight=sample_weight, clusters=clusters,
            items=items, changed_pool=changed_pool,
        )  # fmt: skip

    def _sources(self, X: Any, y_pred: Any) -> tuple[list[Any], list[Source]]:
        if self.estimators is None:
            names, outputs = split_models(X, y_pred)
            return names, [(None, *output) for output in outputs]
        named = self.estimators.items() if isinstance(self.estimators, Mapping) else self.estimators
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in named):
            raise ValueError("estimators must be a dict from names to models, or a list of pairs.")
        return [name for name, _ in named], [(model, X, y_pred) for _, model in named]

    def estimate(
        self,
        metric: Any = None,
        *,
        scope: str = "pool",
        skips: str = "left_out",
        simultaneous: bool = False,
        labels: str | None = None,
    ) -> pd.DataFrame:
        """Each model's estimate with its interval.

        Parameters
        ----------
        metric, scope, skips, labels
            As for :meth:`ActiveEvaluator.estimate`.
        simultaneous : bool, default=False
            Widen the intervals so that all hold at once. Use it to quote the best model's, which
            is otherwise too high more often than it says.

        Returns
        -------
        DataFrame
            Indexed by name, with ``value``, ``low``, ``high``, ``standard_error``, ``n_labels``,
            ``effective_n_labels`` and ``is_contender``. By default each interval is for its model
            alone. To tell two apart, use ``compare``.
        """
        table = Standings(
            with_skips(with_labels(self._engine, labels), skips), metric, scope
        ).table(simultaneous=simultaneous)
        self._has_looked = True
        return table

    def score(self) -> pd.Series:
        """Each model's estimate, by name."""
        standings, names = Standings(self._engine), self._engine.pool.model_names
        return pd.Series(
            standings.values, index(names, "model"), name=standings.metric.display_name
        )

    def compare(self, a: Any, b: Any, metric: Any = None, *, scope: str = "pool") -> Estimate:
        """One model's metric minus another's.

        Parameters
        ----------
        a, b : name
            The estimate is a's metric minus b's.
        metric, scope
            As for :meth:`ActiveEvaluator.estimate`.

        Returns
        -------
        Estimate
        """
        return compare(self._engine, self._number(a), self._number(b), metric, scope=scope)

    def estimate_by_group(self, metric: Any = None, *, scope: str = "pool") -> pd.DataFrame:
        """As :meth:`ActiveEvaluator.estimate_by_group`, indexed by model and group."""
        engine, names = self._engine, self._engine.pool.model_names
        each = [estimate_by_group(engine, metric, model=m, scope=scope) for m in range(len(names))]
        return pd.concat(each, keys=index(names, "model"))

    def _number(self, name: Any) -> int:
        if name not in (names := self._engine.pool.model_names):
            raise ValueError(f"There is no model {name!r}; the models are {listing(names)}.")
        return names.index(name)

    def run(
        self, oracle: Callable[[Array], Any], *, batch_size: int = 50, margin: float | None = None
    ) -> pd.DataFrame:
        """Query and update until the budget or the pool is used up, or the best is known.

        Parameters
        ----------
        oracle, batch_size
            As for :meth:`ActiveEvaluator.run`. The oracle returns true labels.
        margin : float, optional
            Stop once no model can be better than ``best_`` by more than this. Needs
            ``interval="anytime"``.

        Returns
        -------
        DataFrame
            As from ``estimate``. Its ``attrs["stop_reason"]`` is ``"margin"``, ``"budget"`` or
            ``"pool"``.
        """
        Goal(margin, None).check(check_interval(self.confidence_level, self.interval)[1])

        def reached() -> str | None:
            with suppress(NotEnoughLabelsError):
                if margin is not None and Standings(self._engine).leads().min() >= -margin:
                    return "margin"
            return None

        reason = self._run(oracle, batch_size, "labels", reached)
        table = self.estimate()
        table.attrs["stop_reason"] = reason
        return table

    @property
    def best_(self) -> Any:
        """The name of the model with the best estimate."""
        return self._engine.pool.model_names[Standings(self._engine).leader]

    @property
    def contenders_(self) -> list[Any]:
        """The names that are not yet ruled out. They hold the true best at the confidence level."""
        names = self._engine.pool.model_names
        with suppress(NotEnoughLabelsError):
            return [names[model] for model in np.flatnonzero(Standings(self._engine).leads() <= 0)]
        return list(names)
