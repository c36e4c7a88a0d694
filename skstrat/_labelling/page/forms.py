"""Tags, fields and texts between Python and the browser, which holds each as a draft.

A draft is a list of tags, a list of pairs of a field and what was typed there, or a text.
"""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from skstrat._answers.field_cells import field_cell, field_value
from skstrat._answers.whole_cells import SKIP, as_json
from skstrat._answers.whole_labels import WholeLabels
from skstrat._data.book import FIELDS, TAGS, TEXT
from skstrat._data.frozen import Listed, Record, in_order
from skstrat._formats.errors import quoted
from skstrat._formats.numbers import marks_of
from skstrat._formats.text import cell_text, tidy
from skstrat._labelling.saved import Saved

KINDS = {TAGS: "tags", FIELDS: "fields", TEXT: "transcript"}
_HINTS = {
    **dict.fromkeys((int, float, Decimal), "a number"),
    bool: "yes or no",
    date: "a date, as 2024-01-31",
    Listed: 'a list, as ["a", 2]',
    Record: 'JSON, as {"a": 2}',
}


class Form:
    def __init__(self, saved: Saved, types: Mapping[Any, set[type]]) -> None:
        labels = saved.labels
        assert isinstance(labels, WholeLabels)
        self._saved, self._cells, self._form = saved, labels.cells, labels.book.form
        self._types = types

    def describe(self) -> dict[str, Any]:
        names = self._cells.book.names.labels
        view = {"kind": KINDS[self._form], "names": list(map(cell_text, names))}
        return view | {"hints": list(map(self._hint, names))} if self._form == FIELDS else view

    def as_draft(self, answer: Any, position: int) -> Any:
        if answer is None or self._form == TEXT:
            return answer
        if self._form == TAGS:
            return list(map(cell_text, in_order(answer)))
        return [[cell_text(n), self._typed(n, value, position)] for n, value in answer.items()]

    def read(self, draft: object, position: int, *, may_name: bool) -> Any:
        """The answer. With `may_name`, its new tags or fields become classes."""
        match draft:
            case str() if self._form == TEXT:
                return draft if draft.strip() else ""
            case list() if self._form == TAGS and all(isinstance(tag, str) for tag in draft):
                return {self._name(tag, may_name) for tag in draft}
            case list() if self._form == FIELDS and all(map(_is_pair, draft)):
                typed = {self._name(name, may_name): text for name, text in draft}
                if len(typed) < len(draft):
                    raise ValueError("Two of the fields have one name. Clear one of them.")
                return {name: self._value(name, text, position) for name, text in typed.items()}
        raise ValueError("This is no answer to the page's question. Reload the page.")

    def _name(self, text: str, may_name: bool) -> Any:
        known = self._cells.names
        if len(exact := [name for name in known.classes if cell_text(name) == text]) == 1:
            return exact[0]
        if may_name and tidy(text) and not known.candidates(text):
            [name] = self._saved.add_classes([text]) or [tidy(text)]
            return name
        return known.parse(text)

    def _hint(self, name: Any) -> str:
        hints = {_HINTS.get(kind, "") for kind in self._types.get(name, ())}
        return hints.pop() if len(hints) == 1 else ""

    def _value(self, name: Any, text: str, position: int) -> Any:
        answers = (answer or {} for [answer] in self._saved.predicted([position]))
        predicted = [answer[name] for answer in answers if name in answer]
        try:
            return field_value(text, self._types.get(name, ()), predicted, marks_of([text], "."))
        except ValueError as error:
            words = str(error).replace(f"write {SKIP}", "choose Skip")
            raise ValueError(f"In {quoted(cell_text(name))}, {words}.") from None

    def _typed(self, name: Any, value: Any, position: int) -> str:
        """As plainly as reads back the same. A browser's box drops carriage returns."""
        plain = value if isinstance(value, str) else field_cell(value, self._types.get(name, ()))
        with suppress(ValueError):
            if plain.strip() and "\r" not in plain and self._value(name, plain, position) == value:
                return plain
        return as_json([value]) if isinstance(value, str) else plain


def _is_pair(pair: object) -> bool:
    return isinstance(pair, list) and list(map(type, pair)) == [str, str]
