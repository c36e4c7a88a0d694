"""Everything that an estimate rests on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from skstrat._data.forecast import Chances, Forecast, Forecaster
from skstrat._data.pool import OTHER_CLASS, Pool
from skstrat._data.reach import Reach
from skstrat._data.sample import LABELLED, Sample
from skstrat._data.types import Array, Rows
from skstrat._inference.weights import Weights, weigh
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import takes_guesses, traits_of

_KEPT_ITEMS, _KEPT_FOR_MANY = 2**17, 2**21


@dataclass
class Evidence:
    pool: Pool
    sample: Sample
    forecaster: Callable[[], Forecaster]
    # Each round's control variate, which may use the answers of earlier rounds only.
    replay: Callable[[], Sequence[Forecast | None]]
    hindsight: Callable[[], Forecast | None]  # from all answers, so no control variate
    name_classes: Callable[[Chances, Rows | None], Chances] | None  # None where labels are numbers
    cache: dict[Any, Any] = field(default_factory=dict)  # outlives this
    review: "tuple[Evidence, Reach] | None" = None  # of a second sample, drawn from this one
    _averages: dict[tuple[bool, bool], Chances | None] = field(default_factory=dict, init=False)

    @cached_property
    def weights(self) -> Weights:
        if len(self.sample.draws) and not self.sample.draws.credit.any():
            raise NotEnoughLabelsError(
                'Labels drawn with aim="threshold" speak only for their own items, so they give no '
                'estimate. For one, fit with aim="pool", and with reuse to keep these labels.'
            )
        if not np.any(self.sample.draws.status == LABELLED):
            raise NotEnoughLabelsError(
                "No drawn item has a label yet. Call query, then update, before asking for an "
                "estimate. Labels given to fit speak only for their own items."
            )
        return weigh(self.sample)

    @cached_property
    def forecasts(self) -> Sequence[Forecast | None]:
        return self.replay()

    @cached_property
    def latest(self) -> Forecast | None:
        return self.hindsight()

    def spelled(self, metric: Metric, chances: Chances, rows: Rows | None) -> Chances:
        """With labels that the metric can take."""
        if self.name_classes is None or traits_of(metric).takes_verdicts:
            return chances
        return self.name_classes(chances, rows)

    def control(self, metric: Metric, shares: Array, rows: Rows) -> Chances | None:
        """The rounds' forecasts, summed with these shares."""
        used = [r for r, own in enumerate(shares) if own.any() and self.forecasts[r] is not None]
        if not used:
            return None
        chances = self.forecaster().blend([self.forecasts[r] for r in used], shares[used], rows)
        # Errors that are guessed onto a few of many classes would make those counts noisy.
        return self.spelled(metric, chances, None if traits_of(metric).takes_other_class else rows)

    def average_control(self, metric: Metric, rows: Rows) -> Chances | None:
        """With the rounds' own shares. Many estimates from one evidence compute it once."""
        if self.pool.size > (_KEPT_ITEMS if len(self.pool.outputs) == 1 else _KEPT_FOR_MANY):
            return self.control(metric, self.weights.shares_of(rows), rows)
        key = traits_of(metric).takes_verdicts, traits_of(metric).takes_other_class
        if key not in self._averages:
            everything = slice(None)
            self._averages[key] = self.control(
                metric, self.weights.shares_of(everything), everything
            )
        whole = self._averages[key]
        return whole and Chances(whole.labels[:, rows], whole.probability[:, rows])


def as_labels(metric: Metric, items: Pool, truth: Array) -> Array:
    """The answers as the metric needs them. With two classes a verdict names the label."""
    if items.classes is None or not takes_guesses(metric, items):
        return truth
    truth = truth.astype(np.int64)
    if not (vague := truth < 0).any() or traits_of(metric).takes_verdicts:
        return truth
    if items.classes.is_binary and items.output.predicted is not None:
        return np.where(truth == OTHER_CLASS, 1 - items.predicted, truth)
    raise NotEnoughLabelsError(
        f"{metric.display_name} needs true labels, but {np.count_nonzero(vague):,} wrong "
        "predictions have only a verdict. Give their labels with update(indices, y)."
    )
