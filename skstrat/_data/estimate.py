"""The result."""

import math
from dataclasses import dataclass

INTEGRAL = "integral"  # the metric of every result of skstrat.integrate

_NAMED = 5
_STOPS = {
    "margin": "the margin was reached",
    "above": "shown to be above the threshold",
    "below": "shown to be below the threshold",
    "undecided": "undecided against the threshold",
}


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A value with its interval. It prints as one line.

    Attributes
    ----------
    metric : str
        What was estimated.
    value : float
        The estimate.
    low, high : float
        The ends of the interval. They need not be equally far from `value`.
    confidence_level : float
        The share of such intervals that hold the true value.
    interval : str
        ``"fixed"`` or ``"anytime"``.
    standard_error : float
        Of `value`, with the doubt about any items that were passed over.
    n_labels : int
        Items with an answer, those given to ``fit`` included.
    n_pending : int
        Items handed out and not yet answered.
    n_skipped : int
        Items that nobody could label.
    effective_n_labels : float
        How many uniformly drawn labels would give an interval of this kind as narrow.
    stop_reason : str or None
        Why ``run`` ended: ``"budget"``, ``"pool"``, ``"margin"``, or against a threshold
        ``"above"``, ``"below"`` or ``"undecided"``. None outside ``run``.
    n_passed_over : int
        Pending items that the labeller passed over. The interval covers any answer to them.
    skipped_share : float
        The estimated share of the pool that cannot be labelled. `value` is about the rest.
        Items that need no label, such as those on which two models agree, count at the same rate.
        It is 0 where skipped items count as wrong.
    passed_over : tuple of int
        The positions of the items that were passed over. Answer or skip them to narrow the
        interval.
    note : str
        Why few labels were saved, and what might save more; or empty.
    n_reviews : int
        Labelled items that a review answered again. With any, `value` is about what the reviewer
        would say of the whole pool, and the counts of pending and skipped items include theirs.
    """

    metric: str
    value: float
    low: float
    high: float
    confidence_level: float
    interval: str
    standard_error: float
    n_labels: int
    n_pending: int = 0
    n_skipped: int = 0
    effective_n_labels: float
    stop_reason: str | None = None
    n_passed_over: int = 0
    skipped_share: float = 0.0
    passed_over: tuple[int, ...] = ()
    note: str = ""
    n_reviews: int = 0

    def __str__(self) -> str:
        if math.isnan(self.value) and self.note:
            return self.note
        width = self.high - self.low
        digits = 4 if not 0 < width < math.inf else min(max(3, 1 - int(math.log10(width) // 1)), 12)
        # A pool can be labelled in full, but a function may always vary where nobody looked.
        is_pool = self.metric != INTEGRAL
        unit = "label" if is_pool else "evaluation"
        labels = f"{self.n_labels:,} {unit}{'' if self.n_labels == 1 else 's'}"
        labels += f", {self.n_reviews:,} of them reviewed" * bool(self.n_reviews)
        if width == 0:
            parts = [f"exact, from {labels}" if is_pool else f"no variation in {labels}"]
        else:
            kind = "anytime interval" if self.interval == "anytime" else "interval"
            ends = f"{self.low:.{digits}f} to {self.high:.{digits}f}"
            parts = [f"{100 * self.confidence_level:g}% {kind} {ends}", labels]
            if 1 <= self.effective_n_labels < math.inf:
                parts[-1] += f", worth {self.effective_n_labels:,.0f} uniform ones"
        if self.n_pending:
            parts.append(f"{self.n_pending:,} pending")
        if self.n_passed_over:
            parts[-1] += f", {self.n_passed_over:,} of them passed over, which widens the interval"
        if self.passed_over:
            more = " and the rest of passed_over" * (len(self.passed_over) > _NAMED)
            named = ", ".join(map(str, self.passed_over[:_NAMED]))
            parts[-1] += f": to narrow it, answer the items {named}{more}"
        if self.n_skipped and not self.skipped_share:
            parts.append(f"{self.n_skipped:,} skipped and counted as wrong")
        elif self.n_skipped:
            share = f"{self.skipped_share:.1%} of the pool cannot be labelled"
            parts.append(f"{self.n_skipped:,} skipped: about {share} and is left out")
        if self.stop_reason in _STOPS:
            parts.append(_STOPS[self.stop_reason])
        return f"{self.metric} {self.value:.{digits}f} ({'; '.join(parts)}) {self.note}".strip()

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]
