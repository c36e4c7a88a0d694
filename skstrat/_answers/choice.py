"""Which kind of label a pool has. This is the only place that decides it."""

from skstrat._answers.class_labels import ClassLabels
from skstrat._answers.kind import LabelKind
from skstrat._answers.number_labels import NumberLabels
from skstrat._answers.whole_labels import WholeLabels
from skstrat._data.book import Book
from skstrat._data.pool import Pool


def label_kind(pool: Pool) -> LabelKind:
    if pool.classes is None:
        return NumberLabels()
    if isinstance(pool.classes, Book):
        return WholeLabels(pool.classes)
    return ClassLabels(pool.classes, pool.output.class_ids)
