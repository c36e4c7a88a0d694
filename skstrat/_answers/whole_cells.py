"""A set, text or structure in a file's cell: in a plain form where that is exact, or as JSON."""

import json
import re
from collections.abc import Mapping, Set
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from skstrat._answers.field_types import usual_types
from skstrat._answers.tag_tables import as_rows
from skstrat._answers.vocabulary import Vocabulary, is_skip
from skstrat._data.book import FIELDS, MISSING, SETS, TAGS, TEXT, Book, as_answer
from skstrat._data.frozen import frozen, in_order, thawed
from skstrat._formats.errors import quoted
from skstrat._formats.formulas import guard, is_error_value
from skstrat._formats.literals import literal, may_be_literal
from skstrat._formats.nested import unwrapped
from skstrat._formats.numbers import is_missing_number
from skstrat._formats.text import Nested, cell_text, fold
from skstrat._formats.workbook_text import without_cut_mark

EMPTY, SKIP = "[empty]", "[skip]"

_TEXT_KEYS = ("text", "generated_text")
_NO_PARTS = (EMPTY, "empty", "none", "[none]", "none of these")
_TAGS = re.compile(r"[;|\n]")


def as_json(value: Any) -> str:
    def plain(other: Any) -> Any:
        return in_order(other) if isinstance(other, Set) else cell_text(other)

    return json.dumps(value, ensure_ascii=False, default=plain)


def survives(text: str) -> bool:
    """Whether a CSV file gives this cell back as it is."""
    is_visible = text == text.strip() and text.replace("\n", "").isprintable()
    return bool(text) and is_visible and guard(text) == text


def check_intact(cell: str) -> None:
    if is_error_value(cell.strip()):
        raise ValueError(
            f"{quoted(cell)} is a spreadsheet's error; mend it, or write {as_json([cell])} if it "
            "is meant"
        )
    if without_cut_mark(cell) != cell:
        raise ValueError("the answer was cut to fit a workbook's cell; use CSV or JSON Lines")


class WholeCells:
    def __init__(self, book: Book) -> None:
        self.book, self.form = book, book.form
        self.names = Vocabulary(book.names.labels, is_open=book.names.is_open)

    @cached_property
    def parts(self) -> set[Any]:
        """Of all predictions and labels."""
        answers = (a for a in self.book.labels if a is not MISSING and self.form in SETS)
        return set(chain.from_iterable(answers))

    @cached_property
    def field_types(self) -> dict[Any, set[type]]:
        """Of each field's frozen values."""
        answers = (a for a in self.book.labels if a is not MISSING and self.form == FIELDS)
        return usual_types(chain.from_iterable(answers))

    def parse(self, cell: str) -> Any:
        """The answer as Python has it; otherwise a ValueError that says what is wrong."""
        return thawed(as_answer(self.form, _text(cell) if self.form == TEXT else self._read(cell)))

    def parse_typed(self, cell: str) -> Any:
        """Of a labeller, who may mistype, and whose spreadsheet may have spoilt the cell."""
        check_intact(cell)
        if self.form == TEXT and is_skip(cell):
            raise ValueError(
                f"{quoted(cell)} may be the text; write {as_json([cell])} for that, or {SKIP} "
                "where nobody can tell"
            )
        answer = self.parse(cell)
        if self.form == TAGS and not may_be_literal(cell):
            for tag in in_order(answer - self.book.names.codes.keys()):
                self._refuse_slip(tag)
        return answer

    def means_skip(self, cell: str) -> bool:
        is_an_answer = self.form == TEXT or (self.form == TAGS and self.names.candidates(cell))
        return is_skip(cell) and (fold(cell) == SKIP or not is_an_answer)

    def spell(self, answer: Any) -> Nested:
        """None is no answer."""
        if answer is None:
            return Nested("", None)
        exact = as_json([answer] if self.form == TEXT else answer)
        plain = answer if self.form == TEXT else exact
        if self.form == TAGS:
            plain = "; ".join(map(cell_text, in_order(answer)))
        plain = plain if answer or self.form not in (*SETS, TEXT) else EMPTY
        text = plain if survives(plain) and self._gives(plain, answer) else exact
        if self.form == TEXT:
            is_marked = fold(answer) == SKIP or not self._gives(answer, answer, is_typed=False)
            return Nested(text, exact if is_marked else answer)
        is_native = self.form in SETS and self._gives(exact, answer)
        return Nested(text, json.loads(exact) if is_native else text)

    def _gives(self, cell: str, answer: Any, *, is_typed: bool = True) -> bool:
        with suppress(ValueError):
            parse = self.parse_typed if is_typed else self.parse
            return not self.means_skip(cell) and bool(parse(cell) == answer)
        return False

    def _read(self, cell: str) -> Any:
        value = literal(cell)
        if self.form == TAGS and value is None and self.names.candidates(cell):
            return {self.names.parse(cell)}
        if self.form in SETS and fold(cell) in _NO_PARTS:
            return {} if self.form == FIELDS else set()
        if self.form == TAGS and not may_be_literal(cell):
            return self._plain_tags(cell)
        if value is None:
            raise ValueError(f"{quoted(cell)} is not JSON")
        if self.form == FIELDS:
            return self._as_fields(unwrapped(value) or {})
        if self.form not in SETS:
            return value
        if isinstance(value, list) and value and all(type(x) in (int, float, bool) for x in value):
            [value] = as_rows("the cell", np.fromiter([value], object), self.book)
        return {self._part(part) for part in as_answer(self.form, value or [])}

    def _plain_tags(self, cell: str) -> set[Any]:
        """Commas part tags only where nothing else does."""
        texts = list(filter(str.strip, (_TAGS.split(cell) if _TAGS.search(cell) else [cell])))
        known = [text for text in texts if self.names.candidates(text)]
        texts = list(filter(str.strip, cell.split(","))) if len(texts) == 1 > len(known) else texts
        if not texts:
            raise ValueError(f"{quoted(cell)} names no tag; write {EMPTY} for none")
        return set(map(self.names.parse, texts))

    def _refuse_slip(self, tag: str) -> None:
        """Where any tag is taken, a new one must not be a known one mistyped, or a remark."""
        near = self.names.nearest(tag, cutoff=0.8)
        are_several = all(map(self.names.candidates, re.split(r"[\s,./]+", tag)))
        if near is not None or are_several or is_missing_number(tag) or fold(tag) in _NO_PARTS:
            hint = f"part tags with ; and write {EMPTY} for none"
            hint = hint if near is None or are_several else f"did you mean {quoted(near)}?"
            raise ValueError(f"{quoted(tag)} is no known tag; {hint} A new one needs --classes")

    def name(self, given: Any) -> Any:
        """A tag, type or field as the predictions spell it: a file may turn 3 into "3"."""
        found = [] if given in self.book.names.codes else self.names.candidates(cell_text(given))
        return found[0] if len(found) == 1 else given

    def _part(self, part: Any) -> Any:
        if not isinstance(part, tuple):
            return self.name(part)
        part = (*part[:-1], self.name(part[-1]))
        return part if part in self.parts else with_numbers(part)

    def _as_fields(self, value: Any) -> Any:
        pairs = as_answer(FIELDS, value)
        named = ((self.name(name), inner) for name, inner in pairs)
        fields = {n: self._originals.get((n, as_json(thawed(v))), v) for n, v in named}
        if len(fields) < len(pairs):
            raise ValueError("a field is given twice")
        return thawed(frozen(fields))

    @cached_property
    def _originals(self) -> dict[tuple[Any, str], Any]:
        """Values that JSON would change, such as dates and tuples, by their field and JSON."""
        rare = (pair for pair in self.parts if not isinstance(pair[1], str | int | float))
        return {(name, as_json(thawed(value))): value for name, value in rare}


def with_numbers(part: Any) -> Any:
    """A list in Parquet has one type, so an entity's start and end are texts there."""
    is_span = isinstance(part, tuple) and len(part) == 3
    if is_span and all(isinstance(place, str) and place.isdecimal() for place in part[:2]):
        return (int(part[0]), int(part[1]), part[2])
    return part


def text_in(answer: Any) -> Any:
    """Without a list of one or a pipeline's record around it."""
    answer = unwrapped(answer)
    keys = [key for key in _TEXT_KEYS if key in answer] if isinstance(answer, Mapping) else ()
    return answer[keys[0]] if keys else answer


def _text(cell: str) -> str:
    """A list of one text is exactly that text."""
    if cell.strip().casefold() in (EMPTY, "[]"):
        return ""
    value = text_in(literal(cell)) if cell.lstrip().startswith(("[", "{")) else None
    if isinstance(value, str):
        return value
    if cell.startswith(('["', "['")) and cell.endswith(('"]', "']")):
        raise ValueError(f"{quoted(cell)} is neither plain text nor a JSON list of one text")
    return cell
