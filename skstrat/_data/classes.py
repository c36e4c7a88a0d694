"""The possible labels, and their integer codes."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import listing
from skstrat._data.types import Array
from skstrat._data.warn import warn

#: The class of a prediction that is missing. It is never a true label.
NO_ANSWER = "[no answer]"
#: Stand-ins for the predictions of two models of which only verdicts are known.
UNSEEN_ANSWERS = ("[first model's answer]", "[second model's answer]")

_MISSING_AS_TEXT = ("nan", "NaN", "<NA>", "NaT")
_FEWEST_TO_TELL = 20
_FEWEST_BELOW_CHANCE = 30  # Each batch is tested, and a small one may be a run of bad luck.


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
        codes = self.codes
        plain = [x.item() if isinstance(x, np.generic) else x for x in labels if x not in codes]
        new = [label for label in dict.fromkeys(plain) if label not in codes]
        if any(pd.isna(label) is True for label in new):
            raise ValueError("A class cannot be None or NaN: those mark a missing label.")
        if new and not self.is_open:
            _refuse_twins([*self.labels, *new])
        return Classes((*self.labels, *new), self.is_open) if new else self

    def naming(self, labels: Iterable[Any]) -> "Classes":
        """With further classes that the user names."""
        return self.including(labels)

    def keeps_design_of(self, earlier: "Classes | None") -> bool:
        """A design must not depend on when it was made, so a forecast ignores open classes."""
        return self.is_open or self == earlier

    def values(self, codes: Array) -> Array:
        return np.asarray(self.array[codes.astype(np.int64)])

    def encode(self, name: str, values: Array) -> Array:
        """The code of each value. Nothing is converted: "3" is not 3."""
        inverse, distinct = pd.factorize(values)
        labels = distinct.tolist() + [NO_ANSWER] * bool(inverse.min(initial=0) < 0)
        unknown = [label for label in labels if label not in self.codes]
        if unknown:
            raise ValueError(
                f"{name} holds labels that are no known class: {listing(unknown)}. "
                f"The classes are {listing(self.labels)}.{self.suggestion(unknown[0])} "
                + self._advice(name, unknown, len(labels))
            )
        small = np.min_scalar_type(-len(self) - 1)
        codes: Array = np.array([self.codes[label] for label in labels], small)[inverse]
        return codes

    def _advice(self, name: str, unknown: list[Any], n_distinct: int) -> str:
        """Adding another name for a known class would make all its items count as errors."""
        if name == "y_pred":
            return "Spell the predictions as the classes are spelled, and list every class."
        if any(label in _MISSING_AS_TEXT for label in unknown):
            return "Give a missing label as None, not as text."
        translate = (
            "Translate any that are other names for those classes; or, for a table without "
            "column names, fit anew with the labels' names as classes, in the columns' order."
        )
        if _differ_in_kind(unknown, self.labels) and len(unknown) == n_distinct:
            return translate
        if len(unknown) == n_distinct > 1:
            return f"{translate} Otherwise fit anew with a list of all the classes."
        return (
            f"{translate} Only a further class, which the model never predicts, belongs in "
            'add_classes(...); fit(classes="open") takes any such.'
        )

    def suggestion(self, unknown: Any) -> str:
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


def _differ_in_kind(labels: Iterable[Any], others: Iterable[Any]) -> bool:
    """Whether one side is all text, and the other has none."""
    are_text = [{isinstance(label, str) for label in side} for side in (labels, others)]
    return all(are_text) and are_text[0].isdisjoint(are_text[1])


def warn_of_missing_as_text(what: str, labels: Collection[Any]) -> None:
    if found := [text for text in _MISSING_AS_TEXT if text in labels]:
        warn(
            f"{what} hold the text {listing(found)}, which counts as a class. If it stands for "
            "a missing value, as after astype(str), give it as None."
        )


def two_vocabularies(classes: Classes, true_codes: Array, predicted_codes: Array) -> str:
    """A caution if the labels name the model's classes in another way, or else nothing."""
    labels, predictions = (
        [classes.labels[code] for code in np.unique(codes).tolist()]
        for codes in (true_codes, predicted_codes)
    )
    n, shared = len(true_codes), len(set(labels) & set(predictions))
    if n < _FEWEST_TO_TELL:
        is_other = len(labels) > 1 and _differ_in_kind(labels, predictions)
    elif not shared:
        is_other = min(len(labels), len(predictions)) > 1 or _differ_in_kind(labels, predictions)
    elif shared < min(len(labels), len(predictions)) and n >= 5 * len(predictions):
        # Such as 1, 2, 3 for 0, 1, 2: renaming each predicted class would mend many errors.
        counts = pd.crosstab(predicted_codes, true_codes)
        gain = counts.max(axis=1).sum() / n - np.mean(true_codes == predicted_codes)
        is_other = bool(gain > 0.35) and counts.idxmax(axis=1).nunique() > len(predictions) / 2
    else:
        is_other = False
    return is_other * (
        f"The labels ({listing(labels)}) and the predictions ({listing(predictions)}) look like "
        "two vocabularies, so right predictions may count as wrong."
    )


def mixed_up_classes(true_codes: Array, predicted_codes: Array) -> str:
    """A caution if a model is far below chance and other names would mend that, or else nothing."""
    n, n_right = len(true_codes), np.count_nonzero(true_codes == predicted_codes)
    if n < _FEWEST_BELOW_CHANCE or 2 * n_right >= n:
        return ""
    true, predicted = (pd.Series(c).value_counts() for c in (true_codes, predicted_codes))
    by_chance = (true * predicted).sum() / n
    pairs = pd.Series(1, [predicted_codes, true_codes]).groupby(level=[0, 1]).sum()
    # A pair that occurs once would fit any renaming.
    mended = (pairs.groupby(level=0).max() - 1).sum()
    is_far_below = n_right < min(0.6 * by_chance, by_chance - 2.5 * np.sqrt(by_chance))
    return bool(is_far_below and mended > n_right + 0.35 * n) * (
        f"Only {n_right:,} of {n:,} labels match their predictions, which is far below chance, "
        f"and {mended:,} or more would if the classes were renamed. The labels and the model seem "
        "to use two vocabularies, such as class ids in different orders."
    )


def distinct_labels(values: Array) -> list[Any]:
    """The distinct values that are not missing, sorted where their types allow it."""
    distinct = pd.unique(values)
    labels: list[Any] = distinct[~pd.isna(distinct)].tolist()
    try:
        return sorted(labels)
    except TypeError:
        return labels
