# SHIM
from skstrat._answers.arguments import answer_columns, check_order, is_missing
from skstrat._answers.choice import label_kind
from skstrat._answers.verdicts import Verdicts
from skstrat._data.classes import Classes
from skstrat._data.pool import Pool
from skstrat._data.types import Array

__all__ = ["answer_columns", "check_order", "is_missing"]


def truths_of_labels(items: Pool, labels: Array) -> tuple[Array, Classes | None]:
    return label_kind(items).store(items, labels)


def truths_of_verdicts(items: Pool, columns: list[Array]) -> Array:
    return Verdicts(len(columns)).store(items, columns)


def mismatch(items: Pool, truth: Array) -> str:
    return label_kind(items).mismatch(items, truth)


def reconcile(items: Pool, old: Array, new: Array) -> tuple[Array, Array]:
    return label_kind(items).reconcile(items, old, new)
