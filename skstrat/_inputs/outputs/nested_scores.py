"""Cells that hold all of an item's scores, as a list, a dict or records."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from skstrat._formats.errors import FileError, quoted
from skstrat._formats.text import name_key
from skstrat._inputs.column_names import prefix_of_nested, role_of
from skstrat._inputs.outputs.containers import holds_several
from skstrat._inputs.outputs.records import (
    IN_ANY_ORDER,
    RANKING,
    first_filled,
    holds_records,
    is_empty,
    read_records,
)


def spread(frame: pd.DataFrame, *, only_top: bool = False) -> pd.DataFrame:
    """Give each class a column where a cell holds an item's scores; or else the top class one."""
    for name in frame.columns[frame.dtypes.map(lambda dtype: dtype.kind == "O").to_numpy(bool)]:
        prefix = prefix_of_nested(name)
        may_be_nested = (prefix or frame.shape[1] == 1) and name in frame
        if may_be_nested and holds_several(first_filled(frame[name])):
            if is_aside(frame, name, frame[name]):
                continue
            frame = with_listed_classes(frame, name)
            cells = frame[name].tolist()
            filled = (cell for cell in cells[:100] if not is_empty(cell))
            if prefix == "logprob_" and not all(map(_is_log_distribution, filled)):
                continue  # of an answer's tokens, not of classes
            parts = _columns_of(cells, prefix, only_top).set_axis(frame.index)
            frame = with_parts(frame.drop(columns=name), parts)
    return frame


def is_aside(frame: pd.DataFrame, name: Any, cells: Any, *, predicts: bool = False) -> bool:
    """Beside predictions, the `top_logprobs` of an answer's every token are no classes' scores."""
    predicts = predicts or "prediction" in map(role_of, frame.columns)
    if not predicts or name_key(str(name)) != "toplogprobs":
        return False
    if not holds_records(first := first_filled(cells)):
        return isinstance(first, list | np.ndarray) and holds_several(first[0])
    try:
        read_records(list(cells))
    except ValueError:
        return True
    return False


def _columns_of(cells: list[Any], prefix: str | None, only_top: bool) -> pd.DataFrame:
    first = first_filled(cells)
    if isinstance(first, Mapping) or holds_records(first):
        parts = read_records(cells, only_top=only_top)
    else:
        lists: list[Any] = [cell if holds_several(cell) else [] for cell in cells]  # gaps stay
        is_even = isinstance(first, np.ndarray) and len(set(map(len, lists))) == 1
        width = max(map(len, lists))
        padded = ([*cell, *[None] * (width - len(cell))] for cell in lists)
        parts = pd.DataFrame(np.array(lists) if is_even else list(padded))
    if parts.columns.tolist() == [0]:  # A lone score is not thereby of the class 0.
        return parts.set_axis(["logit_1" if prefix == "logit_" else "score"], axis=1)
    return parts if RANKING in parts else parts.add_prefix(prefix or "p_")


def with_parts(frame: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """A prediction or a confidence that the frame has of its own beats that of the top record."""
    roles = {role_of(name) for name in frame.columns} - {None} if RANKING in parts else set()
    if "rarer prediction" in roles:
        roles.add("prediction")
    new = [role_of(name) not in roles for name in parts.columns]
    joined = pd.concat([frame, parts.loc[:, new]], axis=1)
    joined.attrs[IN_ANY_ORDER] = parts.attrs.get(IN_ANY_ORDER, False)
    return joined


def with_listed_classes(frame: pd.DataFrame, name: Any) -> pd.DataFrame:
    """Another column may list each item's classes in the order of its scores, as top-k output does.

    The two then become one column of records.
    """
    is_filled = ~frame[name].map(is_empty).to_numpy(bool)
    scores = frame[name][is_filled]
    for other, lists in frame[is_filled].drop(columns=name).items():
        if not len(scores) or not all(
            _may_name(*cells) for cells in zip(lists, scores, strict=True)
        ):
            continue
        is_ranked = all(np.all(np.diff(cell) <= 0) for cell in scores)
        orders = set(map(tuple, lists))
        kinds = set(map(frozenset, orders))
        if is_ranked and kinds == {frozenset((0, 1))}:
            raise FileError(
                f"{quoted(other)} may hold the classes of {quoted(name)}, in their order, or "
                "one-hot labels. Give each class a column of scores, such as proba_0 and proba_1."
            )
        is_shuffled = len(orders) > len(kinds) == 1 and isinstance(lists.iloc[0][0], str)
        if is_ranked or is_shuffled:
            records = [
                [{"label": label, "score": score} for label, score in zip(*cells, strict=True)]
                if filled
                else None
                for filled, *cells in zip(is_filled, frame[other], frame[name], strict=True)
            ]
            frame = frame.drop(columns=other)
            frame[name] = pd.Series(records, frame.index, object)
            break
    return frame


def _may_name(labels: Any, scores: Any) -> bool:
    if not all(holds_several(cell) and not isinstance(cell, Mapping) for cell in (labels, scores)):
        return False
    kinds = pd.api.types.infer_dtype(labels), pd.api.types.infer_dtype(scores)
    are_names = kinds[0] in ("string", "integer") and "float" in kinds[1]
    is_one_hot = kinds[0] == "integer" and len(set(labels)) < len(labels)
    return are_names and not is_one_hot and len(labels) == len(scores)


def _is_log_distribution(cell: Any) -> bool:
    logs = np.asarray(list(cell.values()) if isinstance(cell, Mapping) else cell)
    return logs.dtype.kind == "f" and logs.size > 1 and abs(np.logaddexp.reduce(logs)) < 0.02
