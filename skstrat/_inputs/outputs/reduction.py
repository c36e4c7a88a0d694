"""Reduce a model's scores, a chunk at a time, to what an evaluation keeps of them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import as_column, as_numbers
from skstrat._data.pool import EMPTY_POOL, NOT_RANKED, Keep, Output
from skstrat._data.types import Array
from skstrat._formats.nested import unwrapped
from skstrat._inputs.outputs.column_classes import positions_in
from skstrat._inputs.outputs.containers import holds_several, picked
from skstrat._inputs.outputs.gaps import leave_enough, with_confidence
from skstrat._inputs.outputs.records import first_filled
from skstrat._inputs.outputs.scales import add_up_to_one, as_scores, is_in_unit_range
from skstrat._inputs.outputs.score_layout import Layout

CHUNK_CELLS = 2**20
_WIDE_TABLE = 128  # kept probabilities of more classes than this are held as float32


@dataclass(frozen=True)
class Reading:
    """An output whose predictions are not yet class codes."""

    output: Output
    labels: Array | None  # predictions as labels; None where `output.predicted` holds columns
    columns: list[Any] | None  # the class of each column of scores
    ranking: Array | None = None  # the likeliest classes as labels, from records of only those
    form: str | None = None  # where the labels are whole answers, and the columns their tags

    def __len__(self) -> int:
        column = self.labels if self.output.confidence is None else self.output.confidence
        return 0 if column is None else len(column)

    @property
    def is_continuous(self) -> bool:
        if self.labels is None or self.columns is not None:
            return False
        is_float = pd.api.types.infer_dtype(self.labels) in ("floating", "mixed-integer-float")
        return is_float and bool(np.any(self.labels[~pd.isna(self.labels)] % 1))

    def as_regression(self) -> Output:
        if self.labels is None and self.columns is None:
            return Output(confidence=self.output.confidence)  # the mean of the labels needs none
        if self.labels is None:
            raise ValueError(
                "A regression metric needs the predictions: pass them as y_pred, with None or a "
                "score of their certainty as X."
            )
        return Output(as_numbers("y_pred", self.labels).astype(float), self.output.confidence)


def of_confidence(scores: Array) -> Output:
    confidence = np.array(_floored(scores))
    is_missing = _gaps("X", confidence, np.isnan(confidence))
    is_probability = is_in_unit_range(confidence.min(), confidence.max())
    output = Output(is_probability=is_probability, epsilon=float(np.finfo(scores.dtype).eps))
    return with_confidence(output, as_numbers("X", confidence, check=False), is_missing)


def _gaps(name: str, scores: Array, is_missing: Array) -> Array:
    """`is_missing`, if enough scores are left and all of those are finite."""
    if not (leave_enough(is_missing) and np.all(np.isfinite(scores) | is_missing)):
        as_numbers(name, np.where(is_missing, np.nan, scores))
    return is_missing


def of_tables(
    chunks: Iterable[tuple[Array, Any]],
    columns: list[Any] | None,
    keep: Keep,
    *,
    margins: bool = False,
) -> Output:
    """From chunks of scores with their predictions, if the model has any of its own."""
    parts: dict[str, list[Array]] = {}
    log_sums, in_range, sums_to_one = [], not margins, not margins
    for scores, labels in chunks:
        table = _floored(scores.astype(np.float32) if scores.dtype == np.float16 else scores)
        if (is_missing := np.isnan(table[:, 0])).any():
            is_missing &= np.isnan(table).all(axis=1)
            table = np.where(is_missing[:, None], table.dtype.type(1 / table.shape[1]), table)
        width, chosen = table.shape[1], _chosen_columns(table, labels, columns)
        own = table[np.arange(len(table)), chosen]
        in_range &= is_in_unit_range(table.min(), table.max())
        kept = {"predicted": chosen, "own": own, "margin": _margin(table, chosen, own)}
        kept["is_missing"] = is_missing
        if keep.probabilities or width == 2:
            sums_to_one &= add_up_to_one(table)
        if keep.probabilities:
            kept["probabilities"] = table.astype(np.float32 if width > _WIDE_TABLE else table.dtype)
        if keep.top_k:
            # As in scikit-learn, of tied classes the later comes first, unless there are two.
            order = np.argsort(-table if width == 2 else table, axis=1, kind="stable")
            best = (order if width == 2 else order[:, ::-1])[:, : keep.top_k]
            kept["ranking"] = np.where(is_missing[:, None], NOT_RANKED, best).astype(chosen.dtype)
        if keep.candidates and width > 2:
            logs = _log_probabilities(table, are_shares=in_range)
            best = _likeliest(logs, keep.candidates)
            kept["candidates"] = best.astype(chosen.dtype)
            kept["log_probabilities"] = np.take_along_axis(logs, best, axis=1)
            log_sums.append(logs.sum(axis=0, dtype=float))
        for name, values in kept.items():
            parts.setdefault(name, []).append(values)
    if not parts:
        raise ValueError(EMPTY_POOL)
    joined = {name: np.concatenate(parts.pop(name)) for name in list(parts)}
    own, margin = joined.pop("own"), joined.pop("margin")
    is_missing = _gaps("The model's output", margin, joined.pop("is_missing"))
    joined["predicted"][is_missing] = NOT_RANKED
    if not (in_range and sums_to_one):
        joined.pop("probabilities", None)
    # Of two classes, one probability stands for both. So it must be a true one.
    is_probability = in_range and (sums_to_one or width != 2)
    output = Output(
        is_probability=is_probability,
        epsilon=float(np.finfo(scores.dtype).eps),
        n_columns=width,
        mean_log_probability=tuple((np.sum(log_sums, axis=0) / len(own)).tolist())
        if log_sums
        else (),
    )
    fields: dict[str, Any] = joined
    return with_confidence(replace(output, **fields), own if is_probability else margin, is_missing)


def _floored(scores: Array) -> Array:
    """Minus infinity, the log of 0, becomes the lowest score. A whole row of it is no answer."""
    if not (is_zero := scores == -np.inf).any():
        return scores
    if scores.ndim == 2:
        is_zero[is_zero.all(axis=1)] = False
    lowest = scores.min(where=np.isfinite(scores), initial=0)
    return np.where(is_zero, lowest - max(np.log(2), abs(lowest) / 1000), scores).astype(
        scores.dtype
    )


def _log_probabilities(table: Array, *, are_shares: bool) -> Array:
    """Normalised, as float32. A zero counts as half of the smallest other probability."""
    with np.errstate(all="ignore"):  # NaN is reported by its row later
        logs = _floored((np.log(np.maximum(table, 0)) if are_shares else table).astype(np.float32))
        logs -= logs.max(axis=1, keepdims=True)
        logs -= np.log(np.exp(logs).sum(axis=1, keepdims=True))
    return np.nan_to_num(logs, copy=False, nan=-np.log(table.shape[1]))  # a row of zeros


def _likeliest(scores: Array, k: int) -> Array:
    """Each row's `k` highest columns, the highest first."""
    k = min(k, scores.shape[1])
    best = np.argpartition(scores, -k, axis=1)[:, -k:]
    order = np.argsort(-np.take_along_axis(scores, best, axis=1), axis=1, kind="stable")
    return np.take_along_axis(best, order, axis=1)


def _chosen_columns(table: Array, labels: Any, columns: list[Any] | None) -> Array:
    """The column of each prediction, which need not be the highest score."""
    chosen: Array = table.argmax(axis=1)
    if labels is not None and columns is not None:
        named = positions_in(columns, labels)
        chosen = np.where(named >= 0, named, chosen)
    return chosen.astype(np.min_scalar_type(-table.shape[1] - 1))


def _margin(table: Array, chosen: Array, own: Array) -> Array:
    """The prediction's lead over the best other class; NaN for a row that is not finite."""
    others = table.copy()
    others[np.arange(len(table)), chosen] = -np.inf
    with np.errstate(invalid="ignore"):
        lead = own - others.max(axis=1) if table.shape[1] > 1 else own
    return np.where(np.isfinite(table).all(axis=1), lead, np.nan)


def read_tables(
    parts: Iterable[pd.DataFrame], layout: Layout, labels: Any, columns: Any, keep: Keep
) -> Reading:
    """Where the `columns`' classes are unknown, only a confidence is kept."""
    first = next(parts := iter(parts))

    def chunks() -> Any:
        start = 0
        for part in chain([first], parts):
            yield layout.scores(part), None if labels is None else labels[start : start + len(part)]
            start += len(part)

    output = of_tables(
        chunks(), columns, keep if columns else Keep(), margins=layout.scale == "margin"
    )
    if layout.scale in ("log", "logit"):
        is_double = as_scores(picked(first, layout.names)[:1]).dtype == float
        output = replace(output, epsilon=float(np.finfo(float if is_double else np.float32).eps))
    if columns is None:
        output = Output(confidence=output.confidence, n_unscored=output.n_unscored)
    elif output.n_unscored and labels is None:
        assert output.predicted is not None
        chosen = np.where(output.predicted == NOT_RANKED, -1, output.predicted)
        labels = np.fromiter([*columns, None], object)[chosen]
    return Reading(output, labels, columns)


def as_predictions(y_pred: Any, name: str = "y_pred") -> Any:
    """Millions of texts are quick to check and to encode while they stay a categorical's codes."""
    labels = y_pred.array if isinstance(y_pred, pd.Series) else y_pred
    if not (isinstance(labels, pd.Categorical) and labels.categories.inferred_type == "string"):
        labels = as_column(name, y_pred)
    if labels.dtype == object and holds_several(first_filled(labels)):
        labels = np.fromiter(map(unwrapped, labels), object, len(labels))
        if (odd := next(filter(holds_several, labels), None)) is not None:
            raise ValueError(f"{name} must hold one class an item; got {odd!r:.60}.")
    return labels
