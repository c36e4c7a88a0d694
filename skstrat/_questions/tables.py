"""Tables of estimates: by group, by class and by cell."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.book import Book
from skstrat._data.pool import Pool
from skstrat._engine.engine import Engine
from skstrat._inference.evidence import as_labels
from skstrat._questions.estimates import group_names, infer
from skstrat._questions.reviewed import evidence_of
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric
from skstrat.metrics._combined import OfModel
from skstrat.metrics._confusion import ClassScore, ConfusionCell
from skstrat.metrics._hooks import check_metric
from skstrat.metrics._names import resolve_metric
from skstrat.metrics._one_class import OfOneClass
from skstrat.metrics._ranking import RankingScore
from skstrat.metrics._sets import is_of_sets, n_predicted

ESTIMATE_COLUMNS = ["value", "low", "high", "standard_error"]
_MAX_CONFUSION_CLASSES = 100


def row(engine: Engine, target: Metric, **options: Any) -> dict[str, float]:
    """Where the labels support no estimate, the value is NaN and the interval is everything."""
    try:
        result = infer(engine, target, **options)
    except NotEnoughLabelsError:
        return dict(
            zip(ESTIMATE_COLUMNS, (np.nan, *target.limits(engine.pool), np.nan), strict=True)
        )
    return {name: getattr(result, name) for name in ESTIMATE_COLUMNS}


def shared_options(engine: Engine, target: Metric) -> dict[str, Any]:
    """For the rows of one table. Faults of the whole evaluation are errors, not empty rows."""
    check_metric(target, engine.pool)
    positions, truth = engine.sample.answers()
    as_labels(target, engine.pool.take(positions), truth)
    evidence, sample = evidence_of(engine, target), engine.sample
    if (
        engine.aim.has_ladder
        and sample.n_handed_out - sample.n_inherited < engine.design.n_drawable
    ):
        _ = evidence.weights  # It raises unless some draws speak for others.
    return {"interval": "fixed", "evidence": evidence}


def of_model(engine: Engine, metric: Metric, model: int) -> Metric:
    """One model's own metric, also in a comparison."""
    return OfModel(metric, model) if len(engine.pool.outputs) > 1 else metric


def estimate_by_group(
    engine: Engine, metric: Any = None, *, model: int = 0, scope: str = "pool"
) -> pd.DataFrame:
    pool, names, target = engine.pool, group_names(engine.pool), engine.target(metric, model)
    assert pool.group is not None
    options = shared_options(engine, target) | {"scope": scope}
    ends = np.cumsum(np.bincount(pool.group, minlength=len(names)))
    domains = np.split(np.argsort(pool.group, kind="stable"), ends[:-1])
    rows = [row(engine, target, domain=domain, **options) for domain in domains]
    return pd.DataFrame(rows, index(names, "group")).assign(
        size=np.rint(np.bincount(pool.group, pool.weight, len(names))).astype(np.int64),
        n_labels=np.bincount(pool.group[engine.sample.answers()[0]], minlength=len(names)),
    )


def estimate_by_class(engine: Engine, metric: Any = "f1", *, model: int = 0) -> pd.DataFrame:
    metric = resolve_metric(metric)
    book = engine.pool.classes if is_of_sets(engine.pool) else None
    kinds = (ClassScore,) if book is not None else (ClassScore, RankingScore, OfOneClass)
    if not isinstance(metric, kinds) or not hasattr(metric, "pos_label"):
        raise ValueError(
            "Only metrics with a positive class, such as precision, F1 or ROC AUC, are per class; "
            f"got {metric.display_name}."
        )
    labels = book.names.labels if isinstance(book, Book) else _class_labels(engine.pool)
    if not labels:
        return pd.DataFrame(index=index(labels, "class"), columns=[*ESTIMATE_COLUMNS, "n_labels"])
    binary: Any = metric if metric.average == "binary" else replace(metric, average="binary")  # type: ignore[type-var]
    own = (replace(binary, pos_label=label) for label in labels)
    targets = [engine.target(one, model) for one in own]
    options = shared_options(engine, targets[0])
    rows = [row(engine, target, **options) for target in targets]
    labelled = engine.pool.of_model(model).take(engine.sample.answers()[0])
    counts = (
        n_predicted(labelled) if book else np.bincount(labelled.predicted, minlength=len(labels))
    )
    return pd.DataFrame(rows, index(labels, "class")).assign(n_labels=counts)


def estimate_confusion_matrix(engine: Engine) -> pd.DataFrame:
    labels = _class_labels(engine.pool)
    if len(labels) > _MAX_CONFUSION_CLASSES:
        raise ValueError(
            f"A confusion matrix is estimated for at most {_MAX_CONFUSION_CLASSES} classes; there "
            f"are {len(labels):,}. Use estimate_by_class, or PerItem for the cells of interest."
        )
    options, codes = shared_options(engine, ConfusionCell(0, 0)), range(len(labels))
    cells = (ConfusionCell(true, predicted) for true in codes for predicted in codes)
    names = index(labels, None)
    both = pd.MultiIndex.from_product([names, names], names=["true", "predicted"])
    table = pd.DataFrame([row(engine, cell, **options) for cell in cells], both)
    if not table["value"].hasnans:
        # Cells that came out below 0 were raised to it, so the shares add up to a little over 1.
        table["value"] = (table["value"] / table["value"].sum()).clip(table["low"], table["high"])
    return table


def _class_labels(pool: Pool) -> tuple[Any, ...]:
    if pool.classes is None or pool.output.predicted is None:
        raise ValueError("This needs a classifier's predictions: pass y_pred to fit.")
    if isinstance(pool.classes, Book):
        raise ValueError(
            f"This needs one class an item, and these answers are {pool.classes.form}."
        )
    return pool.classes.labels


def index(labels: Iterable[Any], name: str | None) -> pd.Index:
    return pd.Index(list(labels), name=name, tupleize_cols=False)
