"""How a set, text or structure differs from its label. Words and lines tell it, never colour."""

import json
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from skstrat._data.book import FIELDS, STRUCTURE, TEXT
from skstrat._data.frozen import in_order, thawed
from skstrat._report.markup import Content, tag
from skstrat._report.subject import Subject, name_of, shortened
from skstrat.metrics import CharacterErrorRate
from skstrat.metrics._text import numbered, words

_MOST_PARTS, _MOST_RUNS, _LONGEST_TEXT = 12, 30, 300
_CONTEXT = 60  # characters on either side of a difference
_LEGENDS = {
    TEXT: "The model wrote what is struck out, and the label has what is underlined instead.",
    FIELDS: "Fields that are right are left out, and texts stand in quotes.",
    STRUCTURE: "",
}


def legend(subject: Subject) -> str:
    assert subject.book is not None
    of_sets = "What is missed is only in the label, and what is spurious only in the prediction."
    is_normalized = getattr(subject.metric, "normalize", None) is not None
    return _LEGENDS.get(subject.book.form, of_sets) + " Both are normalized." * is_normalized


def in_words(answer: Any) -> str:
    """A whole answer, in the same order in every run."""
    if isinstance(answer, set | frozenset):
        return _listed(answer) or "(empty)"
    if isinstance(answer, str):
        return shortened(answer.strip(), _LONGEST_TEXT) or "(empty)"
    return _value(answer)


def difference(subject: Subject, predicted: Any, true: Any) -> Element:
    """Of two frozen answers."""
    assert subject.book is not None
    if subject.book.form == TEXT:
        return tag("div", *_of_texts(subject, predicted, true), dir="auto", class_="edits")
    if subject.book.form == STRUCTURE:
        lines = [("Model said", _value(thawed(predicted))), ("Label", _value(thawed(true)))]
    elif subject.book.form == FIELDS:
        return tag("div", *_of_fields(predicted, true))
    else:
        sets = {"Missed": true - predicted, "Spurious": predicted - true, "Right": true & predicted}
        lines = [(name, _listed(parts)) for name, parts in sets.items() if parts]
    shown = (_line(name, tag("bdi", text)) for name, text in lines)
    return tag("div", *shown, "Both are empty" * (not lines))


def _line(name: str, *contents: Content) -> Element:
    return tag("div", tag("span", tag("bdi", name), ": "), *contents)


def _part(part: Any) -> str:
    if isinstance(part, tuple):
        return f"{name_of(part[-1])} ({', '.join(map(name_of, part[:-1]))})"
    return name_of(part)


def _listed(parts: Any) -> str:
    more = f" and {len(parts) - _MOST_PARTS:,} more" * (len(parts) > _MOST_PARTS)
    return ", ".join(map(_part, in_order(parts)[:_MOST_PARTS])) + more


def _value(value: Any) -> str:
    """As JSON, which tells 7 from "7"."""

    def plain(other: Any) -> Any:
        return in_order(other) if isinstance(other, set) else str(other)

    try:
        return shortened(json.dumps(value, ensure_ascii=False, default=plain), _LONGEST_TEXT)
    except TypeError:  # for keys such as tuples
        return shortened(repr(value), _LONGEST_TEXT)


def _of_fields(predicted: Any, true: Any) -> Iterator[Content]:
    names, sides = in_order({name for name, _ in predicted ^ true}), (dict(predicted), dict(true))
    for name in names[:_MOST_PARTS]:
        said, label = (
            tag("bdi", _value(thawed(side[name]))) if name in side else tag("i", "nothing")
            for side in sides
        )
        yield _line(name_of(name), tag("span", "model "), said, tag("span", ", label "), label)
    yield f"and {len(names) - _MOST_PARTS:,} more" * (len(names) > _MOST_PARTS)
    yield "No field differs" * (not names)


def _of_texts(subject: Subject, *texts: str) -> Iterator[Content]:
    from rapidfuzz.distance import Levenshtein

    normalize = getattr(subject.metric, "normalize", None) or str
    gap = "" if isinstance(subject.metric, CharacterErrorRate) else " "
    said, true = (words(text) if gap else text.strip() for text in map(normalize, texts))
    runs = Levenshtein.editops(*numbered(said, true)).as_matching_blocks()  # The last is empty.
    start = true_start = 0
    for run in runs[:_MOST_RUNS]:
        for name, between in (("del", said[start : run.a]), ("ins", true[true_start : run.b])):
            if between:
                yield tag(name, shortened(gap.join(between), _LONGEST_TEXT))
                yield gap
        start, true_start = run.a + run.size, run.b + run.size
        yield _abridged(gap.join(said[run.a : start])) + gap
    yield "… and more" * (len(runs) > _MOST_RUNS)


def _abridged(text: str) -> str:
    return text if len(text) < 3 * _CONTEXT else f"{text[:_CONTEXT]} … {text[-_CONTEXT:]}"
