"""An estimate as lines of plain text, for ``score`` and for the end of the labelling page."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from skstrat._data.estimate import Estimate
from skstrat._engine.engine import Engine
from skstrat._formats.errors import counted, listed
from skstrat._formats.text import cell_text
from skstrat._questions.budget import plan
from skstrat._questions.promises import Choice
from skstrat._questions.skips import SkipsAsWrong

Facts = list[tuple[str, str]]

_HEADINGS = {
    "model": "model",
    "mean_probability": "claimed",
    "value": "estimate",
    "low": "low",
    "high": "high",
    "n_labels": "labels",
    "n_reviews": "reviewed",
    "n_overturned": "overturned",
    "size": "items",
    "share": "share",
    "is_contender": "may be best",
}


@dataclass(frozen=True)
class Findings:
    engine: Engine
    pending_ids: Mapping[int, str]  # by position
    reused: str | None  # the name of the earlier evaluation
    reword: Callable[[str], str]  # puts a note of the engine in the reader's terms

    def of_estimate(self, estimate: Estimate, about: Sequence[tuple[str, str]] = ()) -> Facts:
        if math.isnan(estimate.value):  # The labels were drawn for a threshold.
            return self.of_labels(estimate)
        width = estimate.high - estimate.low
        digits = _decimals(width, estimate.value)
        kind = "anytime interval" if estimate.interval == "anytime" else "interval"
        ends = f"{estimate.low:.{digits}f} to {estimate.high:.{digits}f}"
        facts = [
            (estimate.metric, f"{estimate.value:.{digits}f}"),
            (
                f"{100 * estimate.confidence_level:g}% {kind}",
                ends if width else "none needed: exact",
            ),
        ]
        if self.engine.aim.goal == "difference":
            facts.append(("difference", "the first model's metric minus the second's"))
        note = [("note", self.reword(estimate.note))] if estimate.note else []
        return [*facts, *about, *self.of_labels(estimate), *note]

    def of_choice(self, choice: Choice) -> Facts:
        advice = [("advice", self.reword(choice.advice))] if choice.advice else []
        return [("threshold", choice.words), *advice]

    def of_labels(self, estimate: Estimate, *, with_saving: bool = True) -> Facts:
        facts = [
            ("labels used", f"{estimate.n_labels:,}, in a pool of {self.engine.pool.n_items:,}"),
            ("labels pending", f"{estimate.n_pending:,}"),
        ]
        if estimate.n_reviews:
            words = "of the labels; the estimate is what the reviewer would say of the pool"
            facts.append(("reviewed", f"{estimate.n_reviews:,} {words}"))
        elif self.engine.review is not None:
            facts.append(("reviewed", "none yet, so the first labels are taken as true"))
        if estimate.passed_over:
            ids = listed([self.pending_ids[position] for position in estimate.passed_over])
            advice = "To narrow it, answer or skip them: query --pending writes them again."
            advice += " Add --review for the review's." * bool(estimate.n_reviews)
            n = estimate.n_passed_over
            facts.append(
                ("passed over", f"{n:,} of those, which widens the interval: {ids}. {advice}")
            )
        if estimate.n_skipped and isinstance(self.engine, SkipsAsWrong):
            facts.append(("skipped", f"{estimate.n_skipped:,}, counted as wrong"))
        elif estimate.n_skipped and math.isnan(estimate.value):
            facts.append(("skipped", f"{estimate.n_skipped:,}"))
        elif estimate.n_skipped:
            share = f"about {estimate.skipped_share:.1%} of the pool cannot be labelled"
            facts.append(("skipped", f"{estimate.n_skipped:,}; {share} and is not in the estimate"))
        if with_saving and math.isfinite(estimate.effective_n_labels):
            facts.append(
                (f"{'reviews' if estimate.n_reviews else 'labels'} saved", _saving(estimate))
            )
        for name, stage in zip(("budget", "review budget"), self.engine.stages, strict=False):
            if stage.budget is not None:
                facts.append((name, f"{stage.budget:,}, with {stage.n_left:,} left to hand out"))
        if self.reused:
            void = "void for a model that was trained, tuned or chosen on them"
            facts.append(("reused", f"the labels of {self.reused}; {void}"))
        return facts


def in_one_line(estimate: Estimate) -> str:
    digits = _decimals(estimate.high - estimate.low, estimate.value)
    ends = f" ({estimate.low:.{digits}f} to {estimate.high:.{digits}f})"
    return f"{estimate.value:.{digits}f}" + ends * (estimate.low < estimate.high)


def labels_needed(engine: Engine, estimate: Estimate, margin: float) -> tuple[int, int, int]:
    """How many more labels a half-width of ``margin`` takes: the forecast, and its range."""
    if estimate.high - estimate.low <= 2 * margin:
        return 0, 0, 0
    planned = plan(engine, margin)
    so_far = estimate.n_labels - engine.sample.n_given
    # The plan may expect a narrower interval by now than these labels happen to give.
    likely, low, high = (
        max(total - so_far, estimate.n_passed_over, 1)
        for total in (planned.n_labels, planned.n_labels_low, planned.n_labels_high)
    )
    return likely, low, high


def _decimals(width: float, value: float) -> int:
    """Enough for an interval of this width, whatever the scale of the metric."""
    scale = width if 0 < width < math.inf else abs(value) / 10
    if not 0 < scale < math.inf:
        return 4
    return max(4 if scale <= 2 else 0, 2 - math.floor(math.log10(scale)))


def _saving(estimate: Estimate) -> str:
    uniform = round(estimate.effective_n_labels)
    n_saved = uniform - (estimate.n_reviews or estimate.n_labels)
    by = " by the reviewer" * bool(estimate.n_reviews)
    worth = f"a uniform sample{by} needs about {uniform:,} to be as precise"
    return f"{f'about {n_saved:,}' if n_saved > 0 else 'none'}; {worth}"


def describe_need(margin: float, needed: tuple[int, int, int], n_pending: int) -> tuple[str, str]:
    likely, low, high = needed
    span = f" ({low:,} to {high:,})" if low < high else ""
    pending = ", counting pending ones" if n_pending else ""
    words = f"needs about {counted(likely, 'more label')}{span}{pending}"
    return f"margin {margin:g}", words if likely else "reached"


def name_text(name: Any) -> str:
    """Of a model, class or group. A crossed group has a part for each column."""
    parts = name if isinstance(name, tuple) else [name]
    return ", ".join(cell_text(part) or "(none)" for part in parts)


def table_rows(table: pd.DataFrame) -> list[list[str]]:
    """A table of estimates as text, with its header."""
    columns = [column for column in _HEADINGS if column in table]
    most = _decimals((table["high"] - table["low"]).median(), table["value"].median())
    return [
        [str(table.index.name), *(_HEADINGS[column] for column in columns)],
        *(
            [name_text(name), *(_cell(row, column, most) for column in columns)]
            for name, row in zip(table.index, table.to_dict("records"), strict=True)
        ),
    ]


def _cell(row: dict[str, Any], column: str, most_digits: int) -> str:
    value, width = row[column], row["high"] - row["low"]
    if column == "model":
        return name_text(value)
    if column == "share":
        return f"{value:.1%}"
    if column == "mean_probability":
        return f"{value:.3f}"
    if column == "is_contender":
        return "yes" if value else "no"
    if column in ("n_labels", "n_reviews", "n_overturned", "size"):
        return f"{value:,.0f}"
    if math.isnan(value) or (column == "value" and width > 0 and row.get("n_labels", 2) < 2):
        return "unknown"
    # A wide row shows two digits of its width. Spaces keep the points below each other.
    own = 1 - math.floor(math.log10(width)) if 0 < width < math.inf else most_digits
    digits = min(most_digits, max(own, 1))
    return f"{value:.{digits}f}" + " " * (most_digits - digits)
