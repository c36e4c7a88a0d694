"""What the tables along a score estimate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat.metrics._base import Share
from skstrat.metrics._combined import OfModel
from skstrat.metrics._scores import score_to_cut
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


@dataclass(frozen=True)
class ClassShare(Share):
    """The share of items whose true class has this code."""

    code: int

    display_name = "share of positives"

    def _per_item(self, items: Pool, labels: Array) -> Array:
        return np.asarray(labels == self.code, float)
