"""The verbs that all three classes share."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError

from skstrat import _storage
from skstrat._data.checks import check_count, is_dask, make_generator
from skstrat._data.items import Items
from skstrat._data.types import Array, Seed
from skstrat._data.warn import warn
from skstrat._engine.engine import Engine
from skstrat._engine.reuse import Earlier
from skstrat._engine.review import review_of
from skstrat._engine.start import Settings, start
from skstrat._estimators.items import in_rows_of, items_of
from skstrat._estimators.labellers import in_python
from skstrat._estimators.order import check_pool_order
from skstrat._estimators.review import Review
from skstrat._estimators.verbs import Verbs
from skstrat._inputs.identity import identity_of
from skstrat._inputs.pool_input import Source, build_pool
from skstrat._inputs.random_labels import are_strata, read_random_labels
from skstrat._labelling.matching import Predecessor
from skstrat._labelling.saved import Saved
from skstrat._questions.labellers import estimate_by_labeller
from skstrat._questions.records import strata_table
from skstrat._report.notebook import status
from skstrat._report.page import write_report
from skstrat._report.subject import Subject
from skstrat._storage.item_tables import StoredItems
from skstrat.exceptions import StorageError

CLASS_OF_GOAL = {
    "pool": "ActiveEvaluator",
    "groups": "ActiveEvaluator",
    "threshold": "ActiveEvaluator",
    "difference": "ActiveComparator",
    "scores": "ActiveLeaderboard",
    "best": "ActiveLeaderboard",
}


def engine_of(evaluation: "BaseEvaluation") -> Engine:
    """For the package's other shells: the fitted engine, with the parameters as they are now."""
    _storage.remember(evaluation._engine, evaluation.get_params(deep=False))
    return evaluation._engine


def goal_of(evaluation: "BaseEvaluation") -> str:
    return evaluation._goal


def models_of(evaluation: "BaseEvaluation") -> dict[str, Any]:
    """Those of its parameters that are models."""
    return {name: getattr(evaluation, name) for name in evaluation._model_params}


def earlier_engine(name: str, evaluation: Any) -> Engine:
    if isinstance(evaluation, BaseEvaluation):
        return evaluation._engine
    if isinstance(evaluation, Engine):
        return evaluation
    if not isinstance(evaluation, str | PathLike):
        raise ValueError(
            f"{name} must be a fitted evaluation or the path of a saved one; got a "
            f"{type(evaluation).__name__}."
        )
    with _storage.read(evaluation, metric=_storage.ANY_METRIC) as (engine, _):
        return engine


def _matched(reuse: Any, items: Items, *, changed_pool: bool) -> Earlier | None:
    """By id where both evaluations have ids, and else by position."""
    if reuse is None and changed_pool:
        raise ValueError("changed_pool is about an earlier evaluation: pass it as reuse.")
    if reuse is None or isinstance(reuse, Earlier):
        return reuse
    if isinstance(reuse, str | PathLike):
        old = Predecessor.in_file(Path(reuse))
    else:
        its_items = reuse._items if isinstance(reuse, BaseEvaluation) else Items()
        if its_items.ids is None and not changed_pool:
            return Earlier(earlier_engine("reuse", reuse))
        old = Predecessor(
            Saved(earlier_engine("reuse", reuse), its_items), "The earlier evaluation"
        )
    if not changed_pool and (old.ids is None or items.ids is None):
        return Earlier(old.engine)
    with in_python():
        earlier = old.by_id(items.ids, changed_pool=changed_pool)
        old.check(earlier, items.ids, dict(items.carried), warn)
    return earlier


class BaseEvaluation(Verbs, BaseEstimator):  # type: ignore[misc]
    _model_params: ClassVar[tuple[str, ...]]

    _fitted: Engine
    budget: int | None
    confidence_level: float
    interval: str

    @property
    def _goal(self) -> str:
        raise NotImplementedError

    def _fit(
        self,
        sources: Sequence[Source],
        y: Any,
        correct: Any,
        *,
        reuse: Any,
        learn_from: Any,
        random_labels: Any,
        items: Any,
        changed_pool: bool,
        **columns: Any,
    ) -> Self:
        settings = Settings.of(self.get_params(deep=False), self._goal)
        own = items_of(items, *sources[0][1:])
        check_pool_order(
            own, y=y, correct=correct, y_pred=sources[0][2], random_labels=random_labels
        )
        earlier = _matched(reuse, own, changed_pool=changed_pool)
        teacher = None if learn_from is None else earlier_engine("learn_from", learn_from)
        rng = make_generator(settings.random_state)
        if any(map(is_dask, [*chain(*sources), y, correct, random_labels, *columns.values()])):
            from skstrat.dask._start import draw_pool

            if changed_pool or (earlier and earlier.order is not None):
                raise ValueError("A Dask pool reuses labels only of the same items in one order.")
            if are_strata(random_labels):
                raise ValueError(
                    "A sample within strata needs its pool in memory: a Dask pool keeps only a "
                    "reserve, which does not tell the strata's sizes."
                )
            pool, y, correct = draw_pool(
                settings, sources, rng, random_labels=random_labels,
                earlier=None if earlier is None else earlier.evaluation.pool,
                y=y, correct=correct, **columns,
            )  # fmt: skip
        else:
            pool = build_pool(sources, task=settings.task, keep=settings.keep, **columns)
            pool = replace(pool, identity=identity_of(*sources[0][1:]))
        own = in_rows_of(pool, own)
        self._fitted = start(
            settings, pool, rng, y, correct,
            reuse=earlier, learn_from=teacher,
            random_labels=read_random_labels(random_labels, pool.size),
        )  # fmt: skip
        is_named = isinstance(reuse, str | PathLike)
        self._items = replace(own, reused=Path(reuse).name) if is_named else own
        self._has_looked = False
        models = [type(model).__name__ for model, *_ in sources if model is not None]
        self._fitted.source = ", ".join(models) or None
        self._fitted.seed = rng.bit_generator.seed_seq.entropy  # type: ignore[attr-defined]
        return self

    @property
    def _engine(self) -> Engine:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This {type(self).__name__} has no pool yet: call fit first.")
        self._fitted.confidence_level, self._fitted.interval = self.confidence_level, self.interval
        return self._fitted

    def _keep(self, engine: Engine) -> None:
        self._fitted = engine

    def _check_budget(self, engine: Engine) -> None:
        if engine.n_handed_out < min(self.budget or np.inf, engine.n_drawable):
            warn(
                f"The budget is still {engine.budget:,}: set_params applies from the next fit, "
                "which starts anew. To go on with the labels so far, call extend(n)."
            )

    def review(self, budget: int | None = None) -> Review:
        """Have an expert answer some of the labelled items again, since labellers err.

        Once the review has answers, every estimate is about what that expert would say of the
        whole pool. More first labels may follow at any time.

        Parameters
        ----------
        budget : int, optional
            The most items to review. By default it stays as it is, at first without a limit.

        Returns
        -------
        Review
            The evaluation's one review: a later call gives the same one.
        """
        review_of(self._engine, None if budget is None else check_count("budget", budget))
        return Review(self)

    def estimate_by_labeller(self) -> pd.DataFrame:
        """How often each labeller's first labels agree with the review.

        Returns
        -------
        DataFrame
            Indexed by ``labeller``, with None for answers without a name. ``value``, ``low``,
            ``high`` and ``standard_error`` are about the items which that labeller answered, and
            these tend to be hard ones. Then come ``n_labels``, ``n_reviews`` and ``n_overturned``.
        """
        return estimate_by_labeller(self._engine)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the evaluation, without the model, to one SQLite file.

        The file is replaced in one step, so a crash leaves the old state or the new one.

        Parameters
        ----------
        path : path-like
            A new file, or an earlier state of this evaluation.
        overwrite : bool, default=False
            Replace a saved evaluation even though it holds draws or answers that this one lacks.
        """
        _storage.save(path, engine_of(self), self._items, overwrite=overwrite)

    def report(
        self,
        path: str | PathLike[str],
        *,
        title: str | None = None,
        image: str | Sequence[str] = (),
        folder: str | PathLike[str] = ".",
    ) -> None:
        """Write the result for a reader who is no statistician, as one HTML file.

        Parameters
        ----------
        path : path-like
            It must end in ``.html``. A file of that name is replaced.
        title : str, optional
            The heading, such as the names of the model and the data.
        image : str or list of str, optional
            The columns of ``items`` that hold paths of pictures, to show with the examples.
        folder : path-like, default="."
            Where those paths start. Nothing outside it is read.
        """
        subject, items = Subject(self._engine), Saved(self._engine, self._items).items

        def describe(positions: Sequence[int]) -> list[tuple[str, list[str]]]:
            id_name = items.id_name if items.has_ids else "Position"
            return [(id_name, items.ids(positions)), *items.carried(positions).items()]

        with in_python():
            write_report(
                Path(path), subject, title=title, describe=describe, image=image, folder=folder
            )
        self._has_looked |= subject.estimate is not None

    @classmethod
    def load(cls, path: str | PathLike[str], *, metric: Any = None, allocation: Any = None) -> Self:
        """Open a saved evaluation. It goes on exactly as it would have without the break.

        Parameters
        ----------
        path : path-like
            A file from ``save`` or from the command line.
        metric : callable, metric object or list, optional
            The evaluation's metric again, if it holds a function, which cannot be stored.
        allocation : rule, optional
            Its rule again, if that is your own. It is needed only to draw more.
        """
        given = {"metric": metric, "allocation": allocation}
        with _storage.read(path, **given) as (engine, connection):
            items = StoredItems(connection, engine.pool).whole()
            params = _storage.remembered(engine) | {k: v for k, v in given.items() if v is not None}
        if (kind := CLASS_OF_GOAL[engine.aim.goal]) not in (c.__name__ for c in cls.__mro__):
            raise StorageError(f"{path} holds an {kind}: open it with that class's load.")
        evaluation = cls(**params)
        evaluation._fitted, evaluation._items = engine, items
        return evaluation

    @property
    def classes_(self) -> Array | None:
        """The possible labels, or None for a regressor."""
        classes = self._engine.pool.classes
        return None if classes is None else classes.array.copy()

    @property
    def assignments_(self) -> Array:
        """Each item's row in ``strata_``, or -1 for an item that is never drawn."""
        if self._engine.pool.position is not None:
            raise AttributeError("There are no assignments_ for a Dask pool: it is not in memory.")
        strata = self._engine.design.strata
        return np.where(strata.is_drawable(), strata.assignment.astype(np.int64), -1)

    @property
    def strata_(self) -> pd.DataFrame:
        """One row a stratum.

        The columns are ``size``, ``confidence_min``, ``confidence_mean``, ``confidence_max``,
        ``n_handed_out``, ``n_labels`` and ``value``. That is the share of its labelled items
        that are right, or the mean of a real-valued metric. In a comparison, where the models
        disagree, it is the share that the first one wins, with ties as halves.
        """
        return strata_table(self._engine)

    def _restarted(self, random_state: Seed) -> Self:
        """A copy as if just fitted with this seed. It shares the pool and strata, for speed."""
        fresh = type(self)(**self.get_params(deep=False) | {"random_state": random_state})
        fresh._fitted = self._engine.restarted(make_generator(random_state))
        fresh._items = self._items
        return fresh

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, str]:
        if not self.__sklearn_is_fitted__():
            return dict(super()._repr_mimebundle_(**kwargs))
        shown = status(self._engine)
        self._has_looked |= self.n_labels_ > 0
        text = {"text/plain": f"{self!r}\n{shown['text/plain']}"}
        return shown | text if get_config()["display"] == "diagram" else text

    def _repr_html_inner(self) -> str:
        """What scikit-learn's `_repr_html_` property hands out, where diagrams are on."""
        return self._repr_mimebundle_()["text/html"]

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fitted")

    def __sklearn_clone__(self) -> Self:
        # The models are trained and never changed, so they pass by reference, as does a metric.
        shared = (*self._model_params, "metric")
        params = self.get_params(deep=False)
        return type(self)(
            **{k: v if k in shared else clone(v, safe=False) for k, v in params.items()}
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = getattr(self, self._model_params[0]) is not None
        return tags
