"""Which kind of label a pool has. This is the only place that decides it."""

from skstrat._answers.class_labels import ClassLabels
from skstrat._answers.kind import LabelKind
from skstrat._answers.number_labels import NumberLabels
from skstrat._data.pool import Pool


def label_kind(pool: Pool) -> LabelKind:
    if pool.classes is None:
        return NumberLabels()
    return ClassLabels(pool.classes, pool.output.class_ids)
