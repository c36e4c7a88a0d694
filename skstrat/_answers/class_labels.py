"""Labels that are classes. The truth is the class's code."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.kind import LabelKind
from skstrat._answers.vocabulary import Vocabulary, is_skip
from skstrat._data.checks import listing
from skstrat._data.classes import (
    NO_ANSWER,
    Classes,
    spelling,
    two_vocabularies,
    warn_of_missing_as_text,
)
from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._formats.formulas import unguard
from skstrat._formats.numbers import Marks
from skstrat._formats.text import cell_text, fold, tidy

#: The label of an item whose class is not on offer. From its first use it is one more class, which
#: no model predicts.
NONE_OF_THESE = "none of these"


class ClassLabels(LabelKind):
    def __init__(self, classes: Classes, ids: Iterable[tuple[int, int]] = ()) -> None:
        self._known = classes
        self._by_id = {number: classes.labels[code] for number, code in ids}
        self.classes, self.takes_any_text = classes.labels, classes.is_open
        self.control = "text" if classes.is_open else "class"

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        return Vocabulary(self._named, is_open=self._known.is_open, other_names=self._by_id)

    @property
    def _named(self) -> list[Any]:
        return [label for label in self.classes if label not in (NONE_OF_THESE, NO_ANSWER)]

    def parse_cell(self, text: str, marks: Marks) -> Any:
        return self._parse(text if self.candidates(text) else unguard(text))

    def parse_reply(self, text: str) -> Any:
        exact = [label for label in self.classes if cell_text(label) == text]
        if len(exact) == 1:
            return exact[0]
        if not tidy(text):
            raise ValueError("The answer is empty.")
        return self._parse(text)

    def _parse(self, text: str) -> Any:
        is_none = self.candidates(text) == [NONE_OF_THESE]
        return NONE_OF_THESE if is_none else self._vocabulary.parse(text)

    def candidates(self, text: str) -> list[Any]:
        return self._vocabulary.candidates(text) or [NONE_OF_THESE] * (fold(text) == NONE_OF_THESE)

    def new_classes(self, texts: Sequence[str]) -> list[Any]:
        texts = [text for text in texts if fold(text) != NONE_OF_THESE]
        return self._vocabulary.new_classes(texts) if texts else []

    def means_skip(self, text: str) -> bool:
        """``skip`` marks an item that nobody can label, and ``[skip]`` where that is a class."""
        return is_skip(text) and (fold(text) == "[skip]" or not self.candidates(text))

    def store(self, items: Pool, labels: Array) -> tuple[Array, Classes]:
        classes = self._known
        if labels.dtype == object and not all(map(pd.api.types.is_hashable, labels)):
            raise ValueError(
                "y holds lists, sets or dicts, but the predictions are one class an item. For "
                "tags, give each prediction to fit as a set, also where it has one tag."
            )
        if self._by_id:
            names = (x if isinstance(x, bool) else self._by_id.get(x, x) for x in labels.tolist())
            labels = np.fromiter(names, object, len(labels))
        are_flags = len(classes) > 2 and pd.api.types.infer_dtype(labels) == "boolean"
        if are_flags and not any(isinstance(label, bool) for label in classes.labels):
            raise ValueError(
                f"y holds True and False, but the classes are {listing(classes.labels)}. Pass "
                'verdicts as correct (in run: answers="correct").'
            )
        if classes.is_open:
            blank = [label for label in labels if isinstance(label, str) and not label.strip()]
            if blank and blank[0] not in classes.codes:
                raise ValueError(
                    "y holds a blank label. Leave out the items that have no label yet."
                )
            classes = classes.including(labels)
        elif labels.dtype.kind in "OUT" and NONE_OF_THESE in labels.tolist():
            classes = classes.including([NONE_OF_THESE])
        truth = classes.encode("y", labels)
        if items.output.predicted is not None:
            if classes.is_open:
                _warn_of_respellings(classes, truth, items.predicted)
            unpredicted = np.setdiff1d(truth, items.predicted).tolist()
            warn_of_missing_as_text("The labels", {classes.labels[code] for code in unpredicted})
        ClassLabels(classes)._warn_of_mismatch(items, truth)
        return truth.astype(float), classes

    def values(self, truth: Array) -> list[Any]:
        return [self.classes[int(code)] if code >= 0 else None for code in truth.tolist()]

    @property
    def choices(self) -> list[str] | None:
        # Open classes are the model's own answers, which would sway the labeller.
        return None if self._known.is_open else list(map(cell_text, self._named))

    def errors(self, items: Pool, truth: Array) -> Array:
        return 1.0 - items.is_right(truth)

    def mismatch(self, items: Pool, truth: Array) -> str:
        if (predicted := items.output.predicted) is None:
            return ""
        is_named = truth >= 0
        return two_vocabularies(self._known, truth[is_named].astype(int), predicted[is_named])


def _warn_of_respellings(classes: Classes, truth: Array, predicted: Array) -> None:
    differ = truth != predicted
    pairs = zip(truth[differ].tolist(), predicted[differ].tolist(), strict=True)
    labelled = [(classes.labels[one], classes.labels[other]) for one, other in pairs]
    alike = [pair for pair in labelled if spelling(pair[0]) == spelling(pair[1])]
    if alike:
        warn(
            "Some labels differ from their predictions only in type, letter case or spaces, and "
            f"count as wrong: {listing(alike)}. Correct them with update(..., overwrite=True)."
        )
