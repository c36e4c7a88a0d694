"""Answers that are more than one class or number: sets, texts and structures.

Each distinct answer gets a code, as an open class does. So a sample, a log and an exact match need
to know nothing of them.
"""

import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from skstrat._data.checks import listing
from skstrat._data.classes import NO_ANSWER, Classes
from skstrat._data.frozen import Record, frozen, in_order, is_plain_set, thawed
from skstrat._data.types import Array

TAGS, ENTITIES, FIELDS, TEXT, STRUCTURE = "tags", "entities", "fields", "text", "structure"
SETS = (TAGS, ENTITIES, FIELDS)
NO_WHOLE_ANSWERS = (
    "A Dask pool takes one class or number an item. Give sets and texts in memory: call compute()."
)

_TYPE_KEYS = ("entity_group", "label", "type", "entity_type", "entity")
_SPAN_KEYS = (("start", "end"), ("start_offset", "end_offset"), ("start_char", "end_char"))
_TOKEN_TAG = re.compile(r"[BIES]-.+")
_EXPECTED = {
    TAGS: "a set or list of tags",
    ENTITIES: "a set or list of tuples such as (start, end, type)",
    FIELDS: "a dict of fields",
    TEXT: "a text",
}


class _Missing:
    def __repr__(self) -> str:
        return NO_ANSWER


#: In the place of a prediction that the model failed to give. It equals no label.
MISSING = _Missing()


@dataclass(frozen=True)
class Book(Classes):
    """Its `labels` are frozen answers."""

    is_open: bool = True
    form: str = TAGS
    names: Classes = field(default_factory=lambda: Classes(is_open=True))  # tags, types or fields

    @cached_property
    def array(self) -> Array:
        """What users call the classes."""
        return self.names.array

    def values(self, codes: Array) -> Array:
        answers = (self.labels[code] for code in codes.astype(np.int64).tolist())
        return np.fromiter(
            (None if a is MISSING else thawed(a) for a in answers), object, len(codes)
        )

    def counted(self, codes: Array) -> list[Any]:
        """Frozen answers, with an empty one for a missing prediction."""
        empty, labels = "" if self.form == TEXT else frozenset(), self.labels
        answers = (labels[code] for code in codes.astype(np.int64).tolist())
        return [empty if answer is MISSING else answer for answer in answers]

    def name_of(self, part: Any) -> Any:
        """The class of one part of a set."""
        return part[0 if self.form == FIELDS else -1] if isinstance(part, tuple) else part

    def sizes_in(self, name: Any) -> Array:
        """By code, how many parts of this class each set has."""
        answers, classes = self._all_parts
        return np.bincount(answers[classes == self.names.codes[name]], minlength=len(self))

    @cached_property
    def _all_parts(self) -> tuple[Array, Array]:
        """The code of each one's answer, and of its class."""
        sets, code = self.counted(np.arange(len(self))), self.names.codes
        classes = (code[self.name_of(part)] for part in chain.from_iterable(sets))
        return np.repeat(np.arange(len(sets)), list(map(len, sets))), np.fromiter(classes, np.int32)

    def including(self, labels: Iterable[Any]) -> "Book":
        """Of answers that are frozen already."""
        codes = self.codes
        if not (new := [label for label in dict.fromkeys(labels) if label not in codes]):
            return self
        book = replace(self, labels=(*self.labels, *new))
        return book._with_names(new) if self.form in SETS else book

    def within_names(self, answers: Array) -> Array:
        """Another model's answers, which only steer the draws, must add no class."""
        if self.form not in SETS:
            return answers
        known, kept = self.names.codes, {MISSING: MISSING}
        for answer in set(answers) - {MISSING}:
            kept[answer] = type(answer)(part for part in answer if self.name_of(part) in known)
        return np.fromiter(map(kept.__getitem__, answers), object, len(answers))

    def naming(self, labels: Iterable[Any]) -> "Book":
        if self.form not in SETS:
            raise ValueError(f"Answers of the kind {self.form!r} have no classes.")
        return replace(self, names=self.names.including(labels))

    def keeps_design_of(self, earlier: Classes | None) -> bool:
        return isinstance(earlier, Book) and earlier.names == self.names

    def encode(self, name: str, values: Array) -> Array:
        return np.fromiter(map(self.codes.__getitem__, values), np.int32, len(values))

    def _with_names(self, new: list[Any]) -> "Book":
        parts = set(chain.from_iterable(answer for answer in new if answer is not MISSING))
        book = self if self.form == FIELDS or not parts else self._of_one_shape(parts)
        names, known = in_order(set(map(book.name_of, parts))), book.names
        if not known.is_open and (unknown := [name for name in names if name not in known.codes]):
            raise ValueError(
                f"{listing(unknown)}: no such class is known.{known.suggestion(unknown[0])} The "
                f"classes are {listing(known.labels)}. A further one, which the model never "
                "predicts, belongs in add_classes(...)."
            )
        return replace(book, names=known.including(names))

    def _of_one_shape(self, new_parts: set[Any]) -> "Book":
        """Parts of two shapes could never match. Where all answers were empty, these decide."""
        filled = (answer for answer in self.labels if answer is not MISSING and answer)
        parts = chain(next(filled), new_parts)
        shapes = {len(part) if isinstance(part, tuple) else 0: part for part in parts}
        if len(shapes) > 1:
            raise ValueError(
                f"The sets hold parts of different shapes, such as {listing(list(shapes.values()))}"
                ". Give all predictions and labels as tags, or all as tuples of one length."
            )
        return replace(self, form=TAGS if 0 in shapes else ENTITIES)

    @cached_property
    def examples(self) -> Array:
        """The codes of the smallest answer, of two of a usual size, and of the largest."""
        sizes = np.fromiter((len(a) if hasattr(a, "__len__") else 0 for a in self.labels), int)
        order = np.argsort(sizes, kind="stable")
        middle = (int(np.sum(sizes == 0)) + len(sizes)) // 2
        return order.take([0, middle, middle + 1, len(order) - 1], mode="clip")


def as_answer(form: str, value: Any) -> Any:
    """Frozen; otherwise a ValueError that says what is wrong."""
    if form == TAGS and is_plain_set(value):
        return value
    if form == STRUCTURE or (form == TEXT and isinstance(value, str)):
        return frozen(value)
    if form == FIELDS and isinstance(value, Mapping | Record):
        return _without_gaps(frozen(value))
    is_listed = isinstance(value, Set | list | tuple) or getattr(value, "ndim", 0) > 0
    if form in (TAGS, ENTITIES) and is_listed and not isinstance(value, Record):
        return _as_set(frozen(value))
    raise ValueError(f"Here an answer is {_EXPECTED[form]}; got {value!r:.60}.")


def _without_gaps(value: Any) -> Any:
    """Arrow gives each dict the keys of all the others, with None."""
    if isinstance(value, Record):
        return Record((key, _without_gaps(inner)) for key, inner in value if inner is not None)
    return type(value)(map(_without_gaps, value)) if isinstance(value, tuple) else value


def _as_set(parts: Any) -> frozenset[Any]:
    are_plain = all(type(part) in (str, int) for part in parts)
    answer = frozenset(parts if are_plain else map(_as_part, parts))
    if len(answer) < len(parts) and are_plain:
        _refuse_token_tags(answer)
    return answer


def _refuse_token_tags(tags: frozenset[Any]) -> None:
    if all(tag == "O" or _TOKEN_TAG.fullmatch(str(tag)) for tag in tags):
        raise ValueError(
            "These are tags of tokens, such as B-PER and O. Give each item's entities as (start, "
            "end, type), as in {(a, b, t) for t, a, b in get_entities(tags)} with seqeval."
        )


def _as_part(part: Any) -> Any:
    """A tag, or an entity as a tuple."""
    if isinstance(part, Record):
        return _as_span(dict(part))
    inner = part if isinstance(part, tuple) else (part,)
    if not inner or inner[-1] is None or any(isinstance(x, tuple | frozenset) for x in inner):
        raise ValueError(
            "A set holds tags, or tuples of plain values whose last is the type; got "
            f"{thawed(part)!r:.60}."
        )
    if isinstance(inner[-1], float) and inner[-1] % 1:
        raise ValueError(
            f"{thawed(part)!r:.60} ends in a fraction, which is no tag or type. Leave scores out "
            "of an answer, and give them as X."
        )
    return tuple(part) if isinstance(part, tuple) else part


def _as_span(fields: dict[Any, Any]) -> tuple[Any, ...]:
    """From a record of Hugging Face, spaCy or a labelling tool. Its text and score are dropped."""
    types = [fields[key] for key in _TYPE_KEYS if fields.get(key) is not None]
    spans = [(fields.get(start), fields.get(end)) for start, end in _SPAN_KEYS]
    spans = [span for span in spans if None not in span]
    if len(set(types)) != 1 or len(spans) != 1:
        raise ValueError(
            'An entity that is a dict needs "start", "end" and one type, such as "label"; got the '
            f"keys {listing(in_order(fields))}. Otherwise give tuples whose last part is the type."
        )
    if "index" in fields and "entity" in fields:
        raise ValueError(
            'These are single tokens: run the pipeline with aggregation_strategy="simple".'
        )
    return tuple(_as_part((*spans[0], types[0])))
