"""What a threshold is on, and the metric at one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skstrat._data.pool import Keep, Pool
from skstrat._data.types import Array
from skstrat.metrics._accuracy import Accuracy, TopKAccuracy
from skstrat.metrics._base import Metric, check_predictions
from skstrat.metrics._combined import OfModel
from skstrat.metrics._confusion import Precision, Recall, Specificity
from skstrat.metrics._scores import check_class_scores, has_two_classes, positive_code, score_to_cut
from skstrat.metrics._traits import Traits


@dataclass(frozen=True)
class AtThreshold(OfModel):
    """The metric of a binary model that predicts the positive class from this score up."""

    positive: int
    threshold: float

    @cached_property
    def _traits(self) -> Traits:
        # A verdict is on the model's own prediction.
        return replace(OfModel(self.metric, self.index)._traits, takes_verdicts=False)

    def _own(self, items: Pool) -> Pool:
        items = super()._own(items)
        is_flagged = score_to_cut(items, self.positive) >= self.threshold
        predicted = (is_flagged == bool(self.positive)).astype(np.int8)
        return replace(items, outputs=(replace(items.output, predicted=predicted),))


def scores_along(metric: Metric, pool: Pool) -> tuple[Array, int | None]:
    """What the threshold is on, and the code of the class whose score that is, if any."""
    name = metric.display_name
    if isinstance(metric, Accuracy | TopKAccuracy):
        if pool.confidence is None:
            raise ValueError("A threshold needs the model's confidence, but fit had none.")
        return pool.confidence, None
    if not has_two_classes(pool) or metric._traits.keep != Keep():
        raise ValueError(
            f"{name} has no threshold here. There is one for accuracy, on the confidence, and "
            "for metrics of a binary model's predictions, such as precision, recall and F1."
        )
    check_predictions(name, pool)
    check_class_scores(f"A threshold for {name}", pool)
    named = getattr(metric, "pos_label", None) if _is_of_one_class(metric) else None
    positive = positive_code(pool, named)
    return score_to_cut(pool, positive), positive


def is_among_kept(metric: Metric) -> bool:
    """Whether a promise is of the kept items' share that is right, or of a class's that is found.

    Raises for a metric that is neither.
    """
    if isinstance(metric, Accuracy | TopKAccuracy):
        return True
    if not (_is_of_one_class(metric) and isinstance(metric, Precision | Recall | Specificity)):
        raise ValueError(
            "A threshold is chosen for accuracy, or for one class's precision, recall or "
            f"specificity, not for {metric.display_name}. For a metric that rises and falls along "
            "the threshold, see estimate_by_threshold."
        )
    return isinstance(metric, Precision)


def _is_of_one_class(metric: Metric) -> bool:
    return getattr(metric, "average", None) == "binary"
