"""Cells that hold all of an item's scores, as a list, a dict or records."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from skstrat._formats.errors import FileError, quoted
from skstrat._inputs.column_names import prefix_of_nested
from skstrat._inputs.outputs.containers import PAIR, holds_records, holds_several, plain


def spread(frame: pd.DataFrame) -> pd.DataFrame:
    """Give each class a column where a cell holds all of an item's scores."""
    for name in frame.columns[frame.dtypes.map(lambda dtype: dtype.kind == "O").to_numpy(bool)]:
        prefix = prefix_of_nested(name)
        is_nested = len(frame) and name in frame and holds_several(frame[name].iloc[0])
        if is_nested and (prefix or frame.shape[1] == 1):
            frame = with_listed_classes(frame, name)
            cells = frame[name].tolist()
            if prefix == "logprob_" and not all(map(_is_log_distribution, cells[:100])):
                continue  # of an answer's tokens, not of classes
            if isinstance(cells[0], list) and not holds_records(cells[0]):
                cells = pd.DataFrame([c if isinstance(c, list) else [] for c in cells])  # gaps stay
            parts = pd.DataFrame(plain(cells)).set_axis(frame.index)
            if parts.columns.tolist() == [0]:  # A lone score is not thereby of the class 0.
                parts.columns = ["logit_1" if prefix == "logit_" else "score"]
            elif not PAIR.keys() >= set(parts.columns):
                parts = parts.add_prefix(prefix or "p_")
            frame = pd.concat([frame.drop(columns=name), parts], axis=1)
    return frame


def with_listed_classes(frame: pd.DataFrame, name: Any) -> pd.DataFrame:
    """Another column may list each item's classes in the order of its scores, as top-k output does.

    The two then become one column of records.
    """
    scores = frame[name]
    for other, lists in frame.drop(columns=name).items():
        if not all(_may_name(*cells) for cells in zip(lists, scores, strict=True)):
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
            frame = frame.drop(columns=other)
            frame[name] = [
                [{"label": label, "score": score} for label, score in zip(*cells, strict=True)]
                for cells in zip(lists, scores, strict=True)
            ]
            break
    return frame


def _may_name(labels: Any, scores: Any) -> bool:
    if not all(holds_several(cell) and not isinstance(cell, Mapping) for cell in (labels, scores)):
        return False
    kinds = pd.api.types.infer_dtype(labels), pd.api.types.infer_dtype(scores)
    are_names = kinds[0] in ("string", "integer") and "float" in kinds[1]
    return are_names and len(set(labels)) == len(labels) == len(scores)


def _is_log_distribution(cell: Any) -> bool:
    logs = np.asarray(list(cell.values()) if isinstance(cell, Mapping) else cell)
    return logs.dtype.kind == "f" and logs.size > 1 and abs(np.logaddexp.reduce(logs)) < 0.02
