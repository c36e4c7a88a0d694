"""What every kind of label can do.

A label has three forms: the text of a cell, a Python value, and the sample's float, its truth.
`items` are always the pool's rows that the labels or truths are about.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from skstrat._answers.vocabulary import is_skip
from skstrat._data.checks import as_column
from skstrat._data.classes import Classes
from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._formats.numbers import Marks
from skstrat._formats.text import Cell, cell_text


class LabelKind(ABC):
    #: The labels that are known by name, if this kind has any.
    classes: Sequence[Any] = ()
    #: Whether any text is a label, so that a note could pass for one.
    takes_any_text = False
    #: Whether one mistake can be larger than another.
    has_error_sizes = False
    #: What the labelling page asks with.
    control: str

    @abstractmethod
    def parse_cell(self, text: str, marks: Marks) -> Any:
        """The label in a file's cell; otherwise a ValueError that says what is wrong."""

    @abstractmethod
    def parse_reply(self, text: str) -> Any:
        """The same for what a labeller chose or typed on the page."""

    def candidates(self, text: str) -> list[Any]:
        """The classes that `text` may stand for."""
        return []

    def new_classes(self, texts: Sequence[str]) -> list[Any]:
        """Those of `texts` that are no class yet."""
        return list(texts)

    def means_skip(self, text: str) -> bool:
        return is_skip(text)

    def column(self, labels: Any, length: int, of: str) -> Array:
        """Python's labels in any container, as one an item. `of` names what has that length."""
        return as_column("y", labels, length, of)

    @abstractmethod
    def store(self, items: Pool, labels: Array) -> tuple[Array, Classes | None]:
        """The truths of Python's labels, and the classes that the pool must have for them."""

    @abstractmethod
    def values(self, truth: Array) -> list[Any]:
        """The labels of truths or predictions; None where a verdict names no label."""

    def for_reading(self, truth: Array) -> list[Any]:
        """The same, with no more detail than a reader wants."""
        return self.values(truth)

    def as_text(self, label: Any) -> str:
        """What `parse_cell` reads as this label. None is no label."""
        return cell_text(label)

    def as_cell(self, text: str) -> Cell:
        """A label's text as an export holds it."""
        return text

    @property
    def choices(self) -> list[str] | None:
        """The labels to offer a labeller, or None where they must be written out."""
        return None

    @abstractmethod
    def errors(self, items: Pool, truth: Array) -> Array:
        """How far off the first model is on each item; 0 where it is right."""

    def reconcile(self, items: Pool, old: Array, new: Array) -> tuple[Array, Array]:
        """The truth to keep of two answers an item, and where they contradict each other.

        A label that fits a verdict refines it, and a verdict that fits a label adds nothing.
        """
        models = [items.of_model(index) for index in range(len(items.outputs))]
        same_verdicts = np.all([m.is_right(old) == m.is_right(new) for m in models], axis=0)
        fits = (old == new) | (same_verdicts & ((old < 0) | (new < 0)))
        return np.where(fits & (new < 0), old, new), ~fits

    @abstractmethod
    def mismatch(self, items: Pool, truth: Array) -> str:
        """A caution if these labels are in other terms than the predictions, or else nothing."""

    def _warn_of_mismatch(self, items: Pool, truth: Array) -> None:
        if caution := self.mismatch(items, truth):
            warn(
                f"{caution} Translate the labels to the model's terms, and correct them with "
                "update(..., overwrite=True)."
            )
