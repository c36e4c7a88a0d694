"""A pool's classes or whole answers as settings, and back.

A book's predictions are as large as the pool and never change, so they are kept as one array of
JSON. Only the answers that labels brought are among the settings, which each step rewrites.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from skstrat._data.book import MISSING, TAGS, Book
from skstrat._data.classes import Classes
from skstrat._data.frozen import frozen, in_order, thawed
from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat._storage.codec import decode, encode

PREDICTED = "book.predicted"


def _n_predicted(pool: Pool) -> int:
    models = (*pool.outputs, *pool.others)
    return 1 + max(int(own.predicted.max()) for own in models if own.predicted is not None)


def _encoded(answers: Sequence[Any], form: str) -> list[Any]:
    plain = in_order if form == TAGS else thawed
    return [None if answer is MISSING else encode(plain(answer)) for answer in answers]


def _decoded(stored: list[Any], form: str) -> tuple[Any, ...]:
    whole = frozenset if form == TAGS else frozen
    return tuple(MISSING if answer is None else whole(decode(answer)) for answer in stored)


def arrays_of(pool: Pool) -> dict[str, Array]:
    if not isinstance(book := pool.classes, Book):
        return {}
    answers = _encoded(book.labels[: _n_predicted(pool)], book.form)
    return {PREDICTED: np.frombuffer(json.dumps(answers, separators=(",", ":")).encode(), np.uint8)}


def settings_of(pool: Pool) -> dict[str, Any]:
    classes = pool.classes
    settings: dict[str, Any] = {"open_classes": classes is not None and classes.is_open}
    if not isinstance(classes, Book):
        return settings | {"classes": None if classes is None else encode(list(classes.labels))}
    n, names = _n_predicted(pool), classes.names
    return settings | {
        "classes": _encoded(classes.labels[n:], classes.form),
        "book": {
            "form": classes.form,
            "n_predicted": n,
            "names": encode(list(names.labels)),
            "open_names": names.is_open,
        },
    }


def classes_of(
    settings: dict[str, Any], arrays: dict[str, Array], known: Classes | None
) -> Classes | None:
    """`known` is a former state of the same classes, if there is one."""
    labels = settings["classes"]
    if (book := settings.get("book")) is None:
        return None if labels is None else Classes(tuple(decode(labels)), settings["open_classes"])
    form, names = book["form"], Classes(tuple(decode(book["names"])), book["open_names"])
    if known is None:
        predicted = _decoded(json.loads(arrays[PREDICTED].tobytes()), form)
    else:
        predicted = known.labels[: book["n_predicted"]]
    return Book(predicted + _decoded(labels, form), form=form, names=names)


def gives_codes_alike(settings: dict[str, Any], pool: Pool) -> bool:
    """Two copies of an evaluation may each have given the next free code to another label."""
    both = settings["classes"] or (), settings_of(pool)["classes"] or ()
    return all(stored == own for stored, own in zip(*both, strict=False))
