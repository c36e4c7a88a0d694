"""An evaluation's DataFrames."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.estimate import Estimate
from skstrat._data.record import LABELLED, PENDING, SKIPPED
from skstrat._data.types import Array
from skstrat._estimation.estimate import estimate
from skstrat._evaluation.state import State
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric
from skstrat.metrics._confusion import ClassScore, ConfusionCell

_ESTIMATE_COLUMNS = ["value", "low", "high", "standard_error"]
_MAX_CONFUSION_CLASSES = 100
_STATUS = {PENDING: "pending", LABELLED: "labelled", SKIPPED: "skipped"}


def _row(compute: Callable[[], Estimate], bounds: tuple[float, float]) -> dict[str, float]:
    """Where the labels support no estimate, the value is NaN and the interval is everything."""
    try:
        result = compute()
    except NotEnoughLabelsError:
        return dict(zip(_ESTIMATE_COLUMNS, (np.nan, *bounds, np.nan), strict=True))
    return {name: getattr(result, name) for name in _ESTIMATE_COLUMNS}


def _labelled(state: State) -> tuple[Array, Array]:
    record = state.record
    rows = record.draws.status == LABELLED
    positions = np.r_[record.given_position, record.draws.position[rows]]
    return positions, np.r_[record.given_truth, record.draws.truth[rows]]


def _check_usable(state: State, metric: Metric) -> None:
    """Faults of the whole evaluation are errors, not empty rows."""
    metric._check(state.pool)
    positions, truth = _labelled(state)
    state.evidence().truths(metric, state.pool.take(positions), truth)


def by_group(state: State, metric: Metric, level: float) -> pd.DataFrame:
    pool, evidence = state.pool, state.evidence()
    if pool.group is None:
        raise ValueError("There are no groups: pass groups to fit, one for each item.")
    _check_usable(state, metric)
    n_groups = len(pool.group_names)
    ends = np.cumsum(np.bincount(pool.group, minlength=n_groups))
    domains = np.split(np.argsort(pool.group, kind="stable"), ends[:-1])
    rows = [
        _row(partial(estimate, metric, evidence, level, "fixed", domain), metric._bounds(pool))
        for domain in domains
    ]
    return pd.DataFrame(rows, _index(pool.group_names, "group")).assign(
        size=np.bincount(pool.group, minlength=n_groups),
        n_labels=np.bincount(pool.group[_labelled(state)[0]], minlength=n_groups),
    )


def by_class(
    state: State, metric: Metric, level: float, wrap: Callable[[Metric], Metric]
) -> pd.DataFrame:
    if not isinstance(metric, ClassScore) or not hasattr(metric, "pos_label"):
        raise ValueError(f"Only precision, recall and F-scores are per class; got {metric._name}.")
    labels = _class_labels(state)
    each = [wrap(replace(metric, average="binary", pos_label=label)) for label in labels]  # type: ignore[type-var]
    _check_usable(state, each[0])
    evidence = state.evidence()
    rows = [
        _row(partial(estimate, one, evidence, level, "fixed"), one._bounds(state.pool))
        for one in each
    ]
    predicted = state.pool.predicted[_labelled(state)[0]]
    counts = np.bincount(predicted, minlength=len(labels))
    return pd.DataFrame(rows, _index(labels, "class")).assign(n_labels=counts)


def confusion_matrix(state: State, level: float) -> pd.DataFrame:
    labels = _class_labels(state)
    if len(labels) > _MAX_CONFUSION_CLASSES:
        raise ValueError(
            f"A confusion matrix is estimated for at most {_MAX_CONFUSION_CLASSES} classes; there "
            f"are {len(labels):,}. Use estimate_by_class, or PerItem for the cells of interest."
        )
    _check_usable(state, ConfusionCell(0, 0))
    evidence, codes = state.evidence(), range(len(labels))
    cells = (ConfusionCell(true, predicted) for true in codes for predicted in codes)
    rows = [_row(partial(estimate, cell, evidence, level, "fixed"), (0, 1)) for cell in cells]
    names = _index(labels, None)
    return pd.DataFrame(
        rows, pd.MultiIndex.from_product([names, names], names=["true", "predicted"])
    )


def _class_labels(state: State) -> tuple[Any, ...]:
    if state.pool.classes is None or state.pool.output.predicted is None:
        raise ValueError("This needs a classifier's predictions: pass y_pred to fit.")
    return state.pool.classes.labels


def _index(labels: Iterable[Any], name: str | None) -> pd.Index:
    return pd.Index(list(labels), name=name, tupleize_cols=False)


def strata_table(state: State) -> pd.DataFrame:
    strata, observed = state.design.strata, state.observed()
    count, mean, _ = observed.moments
    handed_out = state.record.draws.stratum[: state.record.n_handed_out]
    table = {"size": strata.profile.sizes}
    confidence = state.pool.output.confidence
    if confidence is None or not len(strata):
        confidence = np.full(state.pool.size, np.nan)
    in_order, starts = (
        confidence[strata.members[: strata.starts[-1]]].astype(float),
        strata.starts[:-1],
    )
    table["confidence_min"] = np.minimum.reduceat(in_order, starts)
    table["confidence_mean"] = np.add.reduceat(in_order, starts) / strata.held
    table["confidence_max"] = np.maximum.reduceat(in_order, starts)
    table["n_handed_out"] = np.bincount(handed_out, minlength=len(strata))
    table["n_labels"] = count
    table["value"] = np.where(count > 0, 1 - mean if observed.is_chance else mean, np.nan)
    return pd.DataFrame(table).rename_axis("stratum")


def history_table(state: State, level: float, interval: str) -> pd.DataFrame:
    rows = []
    for step in range(len(state.record.handed_out_at_step)):
        record = state.record.after_step(step)
        compute = partial(estimate, state.aim, state.evidence(record), level, interval)
        rows.append({"n_labels": record.n_labels, **_row(compute, state.aim._bounds(state.pool))})
    return pd.DataFrame(rows, columns=["n_labels", *_ESTIMATE_COLUMNS]).rename_axis("step")


def answers_table(state: State) -> pd.DataFrame:
    record, draws, out = state.record, state.record.draws, slice(state.record.n_handed_out)
    n_given = len(record.given_position)
    positions = np.r_[record.given_position, draws.position[out]]
    truth = np.r_[record.given_truth, draws.truth[out]]
    status = np.r_[np.full(n_given, LABELLED), draws.status[out]]
    items, labelled = state.pool.take(positions), status == LABELLED
    table = pd.DataFrame({"position": state.pool.positions_of(positions)})
    table["status"] = [_STATUS[code] for code in status]
    table["batch"] = np.r_[np.full(n_given, -1), draws.batch[out]]
    if items.classes is None:
        return table.assign(label=np.where(labelled, truth, np.nan))
    names = np.fromiter([*items.classes.labels, None], object)
    named = (
        labelled & (truth >= 0) & (items.output.predicted is not None or not state.design.is_chance)
    )
    table["label"] = pd.Series(names[np.where(named, truth, -1).astype(int)], dtype=object)
    columns = ["correct"] if len(items.outputs) == 1 else ["correct_a", "correct_b"]
    judged = labelled & (items.output.predicted is not None or state.design.is_chance)
    for index, column in enumerate(columns):
        table[column] = pd.arrays.BooleanArray(items.of_model(index).is_right(truth), ~judged)
    return table
