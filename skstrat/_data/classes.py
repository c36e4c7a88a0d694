"""The possible labels, and their integer codes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import listing
from skstrat._data.types import Array


def spelling(label: Any) -> str:
    """What is left of a label without its type, letter case and outer spaces."""
    text = str(label).strip().casefold()
    return text.removesuffix(".0")


@dataclass(frozen=True)
class Classes:
    """Labels in the order of their codes. An open set takes any new label."""

    labels: tuple[Any, ...] = field(default=())
    is_open: bool = False

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def codes(self) -> dict[Any, int]:
        return {label: code for code, label in enumerate(self.labels)}

    @cached_property
    def array(self) -> Array:
        """The labels as an array: typed if they share one type, else of objects."""
        if len({type(label) for label in self.labels}) == 1 and np.isscalar(self.labels[0]):
            return np.array(self.labels)
        return np.fromiter(self.labels, object, len(self.labels))

    @property
    def is_binary(self) -> bool:
        return len(self) == 2 and not self.is_open

    def including(self, labels: Iterable[Any]) -> "Classes":
        """These classes and then the new ones, so that no code changes."""
        plain = (label.item() if isinstance(label, np.generic) else label for label in labels)
        new = [label for label in dict.fromkeys(plain) if label not in self.codes]
        if any(pd.isna(label) is True for label in new):
            raise ValueError("A class cannot be None or NaN: those mark a missing label.")
        if new and not self.is_open:
            _refuse_twins([*self.labels, *new])
        return Classes((*self.labels, *new), self.is_open) if new else self

    def encode(self, name: str, values: Array) -> Array:
        """The code of each value. Nothing is converted: "3" is not 3."""
        inverse, distinct = pd.factorize(values)
        labels = distinct.tolist()
        unknown = [label for label in labels if label not in self.codes]
        if unknown:
            raise ValueError(
                f"{name} holds labels that are no known class: {listing(unknown)}. "
                f"The classes are {listing(self.labels)}.{self._suggestion(unknown[0])} "
                "Name a real class that the model never predicts in fit(classes=...) or "
                'add_classes(...), or take any label with fit(classes="open").'
            )
        small = np.min_scalar_type(-len(self) - 1)
        codes: Array = np.array([self.codes[label] for label in labels], small)[inverse]
        return codes

    def _suggestion(self, unknown: Any) -> str:
        spelled = {spelling(label): label for label in self.labels[:10_000]}
        near = get_close_matches(spelling(unknown), spelled, n=1, cutoff=0.75)
        return f" Did you mean {spelled[near[0]]!r} for {unknown!r}?" if near else ""


def _refuse_twins(labels: list[Any]) -> None:
    others = {spelling(label): label for label in labels if not isinstance(label, str)}
    for text in labels if others else ():
        if isinstance(text, str) and spelling(text) in others:
            raise ValueError(
                f"The classes {others[spelling(text)]!r} and {text!r} differ only in type, so one "
                "would count as an error for the other. Convert the labels to one type."
            )


def distinct_labels(values: Array) -> list[Any]:
    """The distinct values, sorted where their types allow it."""
    labels: list[Any] = pd.unique(values).tolist()
    try:
        return sorted(labels)
    except TypeError:
        return labels
