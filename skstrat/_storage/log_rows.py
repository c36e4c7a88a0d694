"""The log's entries as rows of its table, and back."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from skstrat._data.log import Entry, Log
from skstrat._storage.codec import decode, encode

Row = tuple[Any, ...]


def new_rows(logs: Sequence[Log], logged: Sequence[Row]) -> list[Row]:
    """Each stage's log begins with its rows among `logged`."""
    n_logged = Counter(row[0] for row in logged)
    return [
        (stage, *entry._replace(answer=_as_json(entry.answer), previous=_as_json(entry.previous)))
        for stage, log in enumerate(logs)
        for entry in log.entries[n_logged[stage] :]
    ]


def _as_json(answer: Any) -> str | None:
    return None if answer is None else json.dumps(encode(answer))


def log_of(rows: Iterable[Row], stage: int) -> Log:
    parsed = cache(lambda text: None if text is None else decode(json.loads(text)))
    return Log(
        Entry(time, action, position, parsed(answer), parsed(previous), labeller, note)
        for own_stage, time, action, position, answer, previous, labeller, note in rows
        if own_stage == stage
    )
