"""When a run may stop early."""

from dataclasses import dataclass

from skstrat._data.checks import check_number
from skstrat._data.estimate import Estimate

EXTENDED_AFTER_A_LOOK = (
    "A fixed interval holds for a budget chosen without looking at it. If you extend until it "
    'passes or fails a gate, it will miss too often: for that, fit with interval="anytime", and '
    "with reuse to keep these labels."
)


@dataclass(frozen=True)
class Goal:
    margin: float | None
    threshold: float | None

    @property
    def is_set(self) -> bool:
        return self.margin is not None or self.threshold is not None

    def check(self, interval: str) -> None:
        if self.margin is not None:
            check_number("margin", self.margin, 0)
        if self.threshold is not None:
            check_number("threshold", self.threshold)
        if self.is_set and interval != "anytime":
            raise ValueError(
                'margin and threshold need interval="anytime": a fixed interval does not hold '
                "when the labels decide where to stop."
            )

    def reached(self, estimate: Estimate) -> str | None:
        if self.threshold is not None:
            # An exact value on the threshold meets it.
            if estimate.low >= self.threshold:
                return "above"
            if estimate.high < self.threshold:
                return "below"
        if self.margin is not None and estimate.high - estimate.low <= 2 * self.margin:
            return "margin"
        return None
