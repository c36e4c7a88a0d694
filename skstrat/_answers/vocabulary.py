"""The words that people write for a class, a verdict or a skip."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import Any

from skstrat._formats.errors import listed, quoted
from skstrat._formats.formulas import is_error_value
from skstrat._formats.numbers import is_missing_number
from skstrat._formats.text import cell_text, fold, tidy

_VERDICTS = (
    "yes/no y/n t/f 1/0 right/wrong correct/incorrect c/i ok/nok pass/fail passed/failed "
    "accept/reject accepted/rejected approve/disapprove approved/disapproved agree/disagree "
    "good/bad success/failure valid/invalid match/mismatch ✓/✗ ✔/✘ ✅/❌ 👍/👎"
)
_RIGHT, _WRONG = zip(*(pair.split("/") for pair in _VERDICTS.split()), strict=True)
# What Excel makes of TRUE and FALSE in its most used languages.
_TRUE = {"true", "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar", "истина"}
_FALSE = {"false", "falsch", "faux", "falso", "onwaar", "ложь"}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_MAX_SUGGESTED = 50_000


def parse_verdict(text: str) -> bool:
    key = fold(text.strip("* ")).removesuffix("\ufe0f").removeprefix("grade: ")
    if key in _RIGHT or key in _TRUE:
        return True
    if key in _WRONG or key in _FALSE or key.removeprefix("not ") in _RIGHT:
        return False
    raise ValueError(f"{quoted(text)} is no verdict; write yes or no")


def as_grades(texts: Iterable[str]) -> dict[str, float] | None:
    """A judge's words as numbers from 0 to 1; None unless all are such, or missing."""
    grades = {}
    for text in texts:
        if is_missing_number(text):
            grades[text] = math.nan
        elif fold(text).removeprefix("grade: ") in ("p", "partial"):
            grades[text] = 0.5
        else:
            try:
                grades[text] = float(parse_verdict(text))
            except ValueError:
                return None
    return grades


def is_skip(text: str) -> bool:
    return fold(text) in ("skip", "[skip]")


def typed_classes(texts: Sequence[str]) -> list[Any]:
    """Integers or booleans where all the classes are such, so that Python sees 3 and not "3"."""
    if all(map(_INTEGER.fullmatch, texts)):
        return [int(text) for text in texts]
    keys = [text.lower() for text in texts]
    if set(keys) <= {"true", "false"} and len(set(keys)) == len(keys):
        return [key == "true" for key in keys]
    return list(texts)


class Vocabulary:
    """The classes, found under the spellings that people use. An open one takes any label."""

    def __init__(
        self,
        classes: Iterable[Any],
        *,
        is_open: bool = False,
        other_names: Mapping[Any, Any] | None = None,
    ) -> None:
        self.is_open = is_open
        self.classes = list(classes)
        self._exact = _grouped((tidy(cell_text(label)), label) for label in self.classes)
        others = {
            str(other): self._exact.get(tidy(cell_text(name)), [])
            for other, name in (other_names or {}).items()
        }
        # In text, the id 1 cannot be told from another class that is called "1".
        self.takes_ids = all(self._exact.get(text, own) == own for text, own in others.items())
        if self.takes_ids:
            self._exact |= others

    @cached_property
    def _loose(self) -> dict[str, list[Any]]:
        spellings = [(fold(cell_text(label)), label) for label in self.classes]
        for label in self.classes:
            if isinstance(label, bool):
                words = _TRUE - {"true"} | {"1"} if label else _FALSE - {"false"} | {"0"}
                spellings += [(word, label) for word in words]
        return _grouped(spellings)

    def candidates(self, text: str) -> list[Any]:
        """The classes that ``text`` may stand for. An exact spelling rules out the others."""
        return self._exact.get(tidy(text)) or self._loose.get(fold(text), [])

    def parse(self, text: str) -> Any:
        """The class that ``text`` names; otherwise a ValueError that says what is wrong."""
        found = self.candidates(text)
        if len(found) == 1:
            return found[0]
        if found:
            raise ValueError(f"{quoted(text)} could be any of the classes {listed(found)}")
        if is_error_value(tidy(text)):
            raise ValueError(f"{quoted(text)} is a spreadsheet's error; mend it or empty the cell")
        if self.is_open:
            return tidy(text)
        raise UnknownClassError(text, self)

    def parse_prediction(self, text: str) -> Any:
        """A flag stands for the class 1 or 0. From a labeller it might be a verdict instead."""
        if self.classes in ([0, 1], [1, 0]) and fold(text) in ("true", "false", "yes", "no"):
            return self.parse(str(int(parse_verdict(text))))
        return self.parse(text)

    def nearest(self, text: str, cutoff: float = 0.6) -> Any | None:
        if len(self.classes) > _MAX_SUGGESTED:
            return None
        near = get_close_matches(fold(text)[:200], self._loose, n=1, cutoff=cutoff)
        return self._loose[near[0]][0] if near else None

    def new_classes(self, texts: Sequence[str]) -> list[Any]:
        """Those of ``texts`` that are no class yet, as integers if all the classes are."""
        new = [text for text in dict.fromkeys(map(tidy, texts)) if text not in self._exact]
        if self.classes and all(type(label) is int for label in self.classes):
            return [int(text) if _INTEGER.fullmatch(text) else text for text in new]
        return list(new)


class UnknownClassError(ValueError):
    """Looks for the nearest class only when shown, since that is slow among many classes."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self._text, self._vocabulary = text, vocabulary

    def __str__(self) -> str:
        near = self._vocabulary.nearest(self._text)
        if near is None:
            return f"{quoted(self._text)} is none of the classes {listed(self._vocabulary.classes)}"
        return f"{quoted(self._text)} is no known class; did you mean {quoted(near)}?"


def _grouped(pairs: Iterable[tuple[str, Any]]) -> dict[str, list[Any]]:
    groups: dict[str, list[Any]] = {}
    for key, label in pairs:
        groups.setdefault(key, []).append(label)
    return groups
