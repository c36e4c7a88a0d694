"""Scores that come with their classes' names, as pipelines and language models give them."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain, product
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from skstrat._inputs.column_names import role_of

#: The columns for records of only the likeliest classes. The last holds tuples, best first.
PREDICTION, CONFIDENCE, RANKING = "y_pred", "confidence", "predicted_ranking"
#: In a frame's `attrs`: its columns came by name, in an order that means nothing.
IN_ANY_ORDER = "skstrat_in_any_order"

_KEYS = (("label", "score"), ("token", "logprob"), ("label", "logprob"), ("token_str", "score"))
# As other tools call them, in any letter case. Several such records an item leave no doubt.
_OTHER_NAMES = ("label", "class_name", "class", "name", "category")
_OTHER_SCORES = ("score", "probability", "prob", "confidence", "logprob")
_ROUNDING = 0.02

Scored = list[tuple[Any, float]]


def holds_records(cell: Any) -> bool:
    is_list = isinstance(cell, list) or (isinstance(cell, np.ndarray) and cell.ndim == 1)
    return is_list and len(cell) > 0 and (isinstance(cell[0], Mapping) or _is_pair(cell[0]))


def _is_pair(record: Any) -> bool:
    is_two = isinstance(record, list | tuple) and len(record) == 2
    return is_two and isinstance(record[0], str) and isinstance(record[1], Real)


def is_empty(cell: Any) -> bool:
    return not len(cell) if isinstance(cell, Mapping | list | np.ndarray) else pd.isna(cell) is True


def first_filled(cells: Any) -> Any:
    return next((cell for cell in cells if not is_empty(cell)), None)


def read_records(rows: Sequence[Any], *, only_top: bool = False) -> pd.DataFrame:
    """From each item's records or dict. A column a class if all name the same, or else the top."""
    first = first_filled(rows)
    if holds_records(first) or any(first.keys() == set(keys) for keys in _KEYS):
        return _of_scored(list(map(_scored, rows)), only_top)
    dicts: list[Any] = [{} if is_empty(row) else row for row in rows]
    if not all(isinstance(row, Mapping) for row in dicts):
        raise ValueError("The model's output holds records for some items, and not for others.")
    if not any(map(role_of, first)) and all(map(_holds_only_scores, dicts)):
        # Arrow gives each dict the keys of all the others, with None.
        scored = [[pair for pair in row.items() if pair[1] is not None] for row in dicts]
        if not any(map(role_of, {name for row in dicts for name in row})):
            return _of_scored(scored, only_top or None)
    frame = pd.DataFrame(dicts)
    frame.attrs[IN_ANY_ORDER] = len({tuple(row) for row in dicts if row}) > 1
    return frame


def _holds_only_scores(row: Mapping[Any, Any]) -> bool:
    """A whole number past 1 is rather an id."""
    given = [value for value in row.values() if value is not None]
    return all(isinstance(v, float | np.floating) or (type(v) is int and v <= 1) for v in given)


def _fields(record: Any) -> dict[str, Any]:
    if isinstance(record, Mapping):
        return {str(key).lower(): value for key, value in record.items()}
    return {"label": record[0], "score": record[1]} if _is_pair(record) else {}


def _scored(cell: Any) -> Scored:
    if is_empty(cell):
        return []
    records = list(map(_fields, cell if holds_records(cell) else [cell]))
    for name, score in chain(_KEYS, product(_OTHER_NAMES, _OTHER_SCORES)):
        if all(name in r and score in r for r in records):
            break
    else:
        raise ValueError(
            'Where an item has several records, each needs a "label" and a "score", or a "token" '
            'and a "logprob".'
        )
    scored = [(r[name], np.nan if r[score] is None else r[score]) for r in records]
    if not all(isinstance(value, Real) for _, value in scored):
        raise ValueError(f"A record's {score!r} must be a number; got {scored[0][1]!r}.")
    if name in _OTHER_NAMES:
        return scored
    is_too_much = score == "logprob" and _total([value for _, value in scored]) > 1 + _ROUNDING
    if is_too_much or "top_logprobs" in records[0]:
        raise ValueError(
            "These records seem to be the tokens of an answer, one after another. Give the "
            "top_logprobs of the one token that names the class."
        )
    return [(token.strip() if isinstance(token, str) else token, v) for token, v in scored]


def _total(logs: Sequence[float]) -> float:
    return float(np.exp(logs).sum())


def _of_scored(rows: list[Scored], only_top: bool | None) -> pd.DataFrame:
    """With None for `only_top`, one name that all rows share is a column too."""
    filled = [row for row in rows if row]
    orders = {tuple(name for name, _ in row) for row in filled}
    names = [name for name, _ in filled[0]] if filled else []
    is_table = all(len(order) == len(names) and set(order) == set(names) for order in orders)
    is_table &= len(set(names)) == len(names) > (0 if only_top is None else 1)
    if only_top or not is_table:
        return _top_of(rows)
    frame = pd.DataFrame(list(map(dict, rows)), dtype=float)
    is_ranked = np.all(np.nan_to_num(np.diff(frame.to_numpy(), axis=1)) <= 0)
    if len(orders) > 1 or is_ranked:
        frame = frame.iloc[:, sorted(range(len(names)), key=lambda i: _natural(names[i]))]
        frame.attrs[IN_ANY_ORDER] = True
    return frame


def _natural(name: Any) -> list[Any]:
    """LABEL_2 before LABEL_10."""
    return [int(s) if i % 2 else s for i, s in enumerate(re.split(r"([0-9]+)", str(name)))]


def _top_of(rows: list[Scored]) -> pd.DataFrame:
    ranked = [sorted(row, key=lambda pair: -pair[1]) for row in rows]
    confidence = np.array([row[0][1] if row else np.nan for row in ranked], float)
    if not np.any(confidence > _ROUNDING) and np.any(confidence < 0):  # log-probabilities
        confidence = np.exp(confidence).clip(max=1)
    columns = {
        PREDICTION: pd.Series([row[0][0] if row else None for row in ranked], dtype=object),
        CONFIDENCE: confidence,
        RANKING: pd.Series([tuple(name for name, _ in row) for row in ranked], dtype=object),
    }
    return pd.DataFrame(columns)
