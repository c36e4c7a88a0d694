"""What an evaluation's steps write to its log."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.choice import label_kind
from skstrat._data.checks import as_column
from skstrat._data.log import ANSWER, REPEAT, SKIP, Entry, Log, Verdict
from skstrat._data.pool import Pool
from skstrat._data.sample import PENDING, SKIPPED, Sample
from skstrat._data.types import Array
from skstrat._engine.truths import compares_classes
from skstrat._formats.text import cell_text
from skstrat.metrics._base import Metric

Texts = Sequence[str | None]


def texts_for(name: str, given: Any, n: int) -> Texts:
    """A labeller or note for each of `n` items, from one for all or one each."""
    if given is None or np.isscalar(given):
        return [_text(name, given)] * n
    if isinstance(given, dict | set) or not isinstance(given, Iterable):
        raise ValueError(f"{name} must be text, or one text an item; got {given!r}.")
    return [_text(name, value) for value in as_column(name, given, n, "indices").tolist()]


def _text(name: str, value: Any) -> str | None:
    if value is None or pd.isna(value) is True:
        return None
    if not isinstance(value, str | int | float | np.number):
        raise ValueError(f"{name} must be text, or one text an item; got {value!r}.")
    return cell_text(value).encode(errors="replace").decode().strip() or None


def as_verdicts(items: Pool, truth: Array) -> list[Any]:
    right = [items.of_model(model).is_right(truth).tolist() for model in range(len(items.outputs))]
    return list(map(Verdict, zip(*right, strict=True)))


def as_answers(items: Pool, metric: Metric, truth: Array) -> list[Any]:
    """Truths as whole answers: the label where one is known, or else the verdict."""
    if items.output.predicted is None and compares_classes(items, metric):
        return as_verdicts(items, truth)
    labels = label_kind(items).values(truth)
    if all(label is not None for label in labels):
        return labels
    pairs = zip(labels, as_verdicts(items, truth), strict=True)
    return [verdict if label is None else label for label, verdict in pairs]


def add_news(log: Log, entries: Iterable[Entry]) -> None:
    """An item's first entry of a call counts, and a repeat only if it brings a name or a note."""
    seen = set()
    for entry in entries:
        if entry.position not in seen and (entry.action != REPEAT or _is_news(log, entry)):
            log.entries.append(entry)
        seen.add(entry.position)


def _is_news(log: Log, repeat: Entry) -> bool:
    if repeat.position is None or not (repeat.labeller or repeat.note):
        return False
    standing = log.standing(repeat.position)
    has_new_name = repeat.labeller not in (None, *(entry.labeller for entry in standing))
    return has_new_name or repeat.note not in (None, *(entry.note for entry in standing))


def undated_log(pool: Pool, metric: Metric, sample: Sample) -> Log:
    """For a sample from before there was a log: its draws' answers as they stand."""
    draws = sample.handed_out
    rows = np.flatnonzero(draws.status != PENDING)
    draws = draws.take(rows[np.argsort(draws.step[rows], kind="stable")])
    answers = as_answers(pool.take(draws.position), metric, draws.truth)
    listed = zip(pool.positions_of(draws.position).tolist(), draws.status, answers, strict=True)
    return Log(
        Entry(None, SKIP, position) if status == SKIPPED else Entry(None, ANSWER, position, answer)
        for position, status, answer in listed
    )
