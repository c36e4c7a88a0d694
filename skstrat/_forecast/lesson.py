"""What one pool's labels taught about a model, for the next pool."""

from dataclasses import dataclass, field

import numpy as np

from skstrat._data.types import Array
from skstrat._forecast.priors import ALIKE_POOLS
from skstrat._forecast.regression import Learnt
from skstrat._forecast.scale import Levels

_SHARES = np.linspace(0.025, 0.975, 20)


@dataclass(frozen=True)
class Lesson:
    parts: dict[str, Learnt] = field(default_factory=dict)
    facts: dict[str, float] = field(default_factory=dict)
    n_labels: float = 0.0
    trust: float = 1.0

    @property
    def worth(self) -> float:
        """In labels of this pool."""
        return self.trust * self.n_labels


def logit_quantiles(levels: Levels) -> Array:
    order = np.argsort(levels.logit)
    ends = np.cumsum(levels.sizes[order]) / levels.sizes.sum()
    quantiles: Array = levels.logit[order][np.searchsorted(ends, _SHARES)]
    return quantiles


def likeness(first: Levels, second: Levels) -> float:
    """Near 1 if two pools have about the same confidences, and near 0 if not."""
    # Levels blur the logits a little, so shift each side against the other by that much.
    one, other = logit_quantiles(first), logit_quantiles(second)
    ahead = (
        np.searchsorted(a, b - 0.25) - np.arange(len(a)) for a, b in ((one, other), (other, one))
    )
    distance = max(0, *(lead.max() for lead in ahead)) / len(one)
    return float(np.exp(-((distance / ALIKE_POOLS) ** 2)))
