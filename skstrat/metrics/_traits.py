"""What a metric declares about itself."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from skstrat._data.pool import Keep
from skstrat._data.types import Bounds


@dataclass(frozen=True)
class Traits:
    """The defaults are safe for a metric of which nothing is known."""

    keep: Keep = field(default_factory=Keep)  # what it needs of a model's output
    models: frozenset[int] = frozenset({0})  # those of the pool whose output it reads
    is_mean: bool = False  # of one value an item, with the totals (sum, weight)
    counts_items: bool = True  # between 0 and 1 it is a ratio of counts, and no mean of values
    is_mean_of_ratios: bool = False  # so many that their biases need a correction
    has_counts: bool = False  # its labels are rows of counts, which `per_item` makes of answers
    takes_verdicts: bool = False  # it is enough to know whether each prediction is right
    takes_other_class: bool = False  # its totals have a place for errors of no named class
    # The labels that it may be called with, although an item does not have them.
    guesses: Literal["any", "known classes", "none"] = "any"
    label_limits: Bounds = (-np.inf, np.inf)  # of labels that are numbers
