"""What an auditor asks: where things came from, who answered, and what was changed or skipped."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from skstrat._data.log import BUDGET, Entry, Verdict
from skstrat._data.sample import SKIPPED
from skstrat._engine.engine import Engine
from skstrat._formats.errors import counted
from skstrat._report.changes import Changes
from skstrat._report.differences import in_words
from skstrat._report.markup import bullets, figure, header_row, section, tag
from skstrat._report.subject import Describe, Subject, name_of, shortened

_MOST_ROWS, _MOST_LABELLERS, _LONGEST_TEXT = 20, 8, 300
_IN_REVIEW = " in the review"


def origins(subject: Subject) -> Iterator[str]:
    engine, log = subject.engine, subject.engine.log
    if engine.source is not None:
        yield f"The predictions come from “{engine.source}”."
    if engine.seed is not None:
        yield f"The seed of the random draws is {engine.seed}."
    for noun, stage in zip(("labels", "reviews"), subject.stages, strict=False):
        if names := _authors(stage):
            yield f"The {noun} are by {names}."
    if n_undated := sum(entry.time is None for entry in log.entries):
        yield (
            f"The log begins after the first {counted(n_undated, 'answer')}, and cannot tell "
            "what happened to those or to the budget until then."
        )


def _authors(stage: Engine) -> str:
    positions = stage.pool.positions_of(stage.sample.answers()[0]).tolist()
    names = Counter(filter(None, (stage.log.author(position)[0] for position in positions)))
    named = [f"“{name_of(name)}” ({n:,})" for name, n in names.most_common(_MOST_LABELLERS)]
    more = f" and {len(names) - len(named):,} more" * (len(names) > len(named))
    n_unnamed = len(positions) - names.total()
    rest = f"; no name is known for {n_unnamed:,}" * bool(n_unnamed and names)
    return ", ".join(named) + more + rest


def changed(subject: Subject, describe: Describe) -> Element | None:
    stages = [Changes(subject, stage) for stage in subject.engine.stages]
    if not (sentences := [sentence for changes in stages for sentence in changes.sentences()]):
        return None
    tables = []
    for changes in stages:
        entries = [entry for entry in changes.entries if entry.action != BUDGET]
        if latest := entries[-_MOST_ROWS:]:
            id_name, ids = describe([e.position for e in latest if e.position is not None])[0]
            rows = [[id_, *_cells(subject, e)] for id_, e in zip(ids, latest, strict=True)]
            titles = [id_name, "When (UTC)", "From", "To", "By", "Note"]
            caption = _part(len(entries), "latest", "change") + _IN_REVIEW * changes.is_review
            tables.append(_table(titles, rows, f"{caption}."))
    return section("What was changed", bullets(sentences), *tables)


def skipped(subject: Subject, describe: Describe) -> Element | None:
    tables = []
    for stage in subject.stages:
        positions = subject.pool.positions_of(stage.sample.answers(SKIPPED)[0]).tolist()
        if first := positions[:_MOST_ROWS]:
            id_name, ids = describe(first)[0]
            rows = [[id_, *stage.log.author(p)] for id_, p in zip(ids, first, strict=True)]
            caption = _part(len(positions), "first", "skipped item")
            caption += _IN_REVIEW * (stage is subject.review)
            tables.append(_table([id_name, "By", "Note"], rows, f"{caption}."))
    return section("Skipped items", *tables) if tables else None


def overturned(subject: Subject, items: pd.DataFrame, describe: Describe) -> Element | None:
    """`items` is the review's table of those whose first label it contradicts."""
    if (first := items.head(_MOST_ROWS)).empty:
        return None
    id_name, ids = describe(positions := first["position"].tolist())[0]
    rows = [
        [id_, _words(subject, old), _words(subject, new), *subject.stages[-1].log.author(position)]
        for id_, position, old, new in zip(
            ids, positions, first["first"], first["review"], strict=True
        )
    ]
    titles = [id_name, "First label", "Review", "Reviewer", "Note"]
    return _table(titles, rows, f"{_part(len(items), 'first', 'overturned label')}.")


def _part(n: int, which: str, noun: str) -> str:
    return f"The {which} {_MOST_ROWS} of {n:,} {noun}s" if n > _MOST_ROWS else f"Every {noun}"


def _cells(subject: Subject, entry: Entry) -> list[str | None]:
    when = entry.time and f"{datetime.datetime.fromtimestamp(entry.time, datetime.UTC):%F %H:%M}"
    before = _words(subject, entry.previous, "(skipped)")
    after = _words(subject, entry.answer, "(withdrawn)")
    return [when or None, before, after, entry.labeller, entry.note]


def _words(subject: Subject, answer: Any, otherwise: str = "(none)") -> str:
    if isinstance(answer, Verdict):
        return ", ".join("right" if is_right else "wrong" for is_right in answer)
    return otherwise if answer is None else (in_words if subject.book else name_of)(answer)


def _table(titles: Sequence[str], rows: Sequence[Sequence[str | None]], caption: str) -> Element:
    """Without the columns that hold nothing."""
    kept = [column for column in range(len(titles)) if any(row[column] for row in rows)]
    body = (
        tag("tr", *(tag("td", shortened(row[column] or "", _LONGEST_TEXT)) for column in kept))
        for row in rows
    )
    head = tag("thead", header_row([titles[column] for column in kept]))
    return figure(tag("table", head, tag("tbody", *body), class_="items"), caption)
