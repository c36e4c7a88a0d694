"""Error rates of transcripts: edits over the length of the true texts."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skstrat._data.book import TEXT, Book
from skstrat._data.pool import Pool
from skstrat._data.types import Array, Bounds
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._counted import CountedMetric, book_of, true_codes

_SEPARATOR = re.compile(r"\s\s+| ")


def words(text: str) -> list[str]:
    """As jiwer has them: a lone tab or line break parts no words."""
    return [word for word in _SEPARATOR.split(text.strip()) if word]


def n_edits(first: Sequence[str], second: Sequence[str]) -> int:
    from rapidfuzz.distance import Levenshtein

    if isinstance(first, str):
        return int(Levenshtein.distance(first, second))
    return int(Levenshtein.distance(*numbered(first, second)))


def numbered(*texts: Sequence[str]) -> list[list[int]]:
    """RapidFuzz would compare words by their hashes."""
    number: dict[str, int] = {}
    return [[number.setdefault(word, len(number)) for word in own] for own in texts]


@dataclass(frozen=True, kw_only=True)
class _ErrorRate(CountedMetric):
    normalize: Callable[[str], str] | None = None

    task = "text"
    greater_is_better = False

    def _units(self, text: str) -> Sequence[str]:
        raise NotImplementedError

    def limits(self, items: Pool) -> Bounds:
        return 0.0, np.inf

    def value(self, totals: Array) -> float:
        if not totals[1] > 0:
            raise NotEnoughLabelsError(
                f"{self.display_name} is not defined so far: all true texts are empty."
            )
        return float(totals[0] / totals[1])

    def _gradient(self, totals: Array) -> Array:
        return np.asarray(np.array([1, -self.value(totals)]) / totals[1])

    def _check(self, pool: Pool) -> None:
        if not (self.normalize is None or callable(self.normalize)):
            raise ValueError(f"normalize must be a function of a text; got {self.normalize!r}.")
        if not (isinstance(pool.classes, Book) and pool.classes.form == TEXT):
            raise ValueError(
                f"{self.display_name} is for texts. Fit with it in the metric list, on predictions "
                "that are texts; reuse keeps the labels."
            )

    def _per_item(self, items: Pool, labels: Array) -> Array:
        codes = items.predicted, true_codes(self.display_name, labels)
        predicted, true = (map(self._normalized, book_of(items).counted(own)) for own in codes)
        counts = [(n_edits(t, p), len(t)) for p, t in zip(predicted, true, strict=True)]
        return np.array(counts, float).reshape(-1, 2)

    def _normalized(self, text: str) -> Sequence[str]:
        changed: Any = text if self.normalize is None else self.normalize(text)
        if not isinstance(changed, str):
            raise ValueError(f"normalize must return a text; got {changed!r:.60}.")
        return self._units(changed)


@dataclass(frozen=True, kw_only=True)
class WordErrorRate(_ErrorRate):
    """Substituted, deleted and inserted words, over all true words. Its name is ``"wer"``.

    As in jiwer, words are parted by spaces, and letter case and punctuation count.

    Parameters
    ----------
    normalize : callable, optional
        Applied to each prediction and label before they are compared. Labels are stored as given.

    Examples
    --------
    >>> from skstrat import ActiveEvaluator
    >>> from skstrat.metrics import WordErrorRate
    >>> evaluator = ActiveEvaluator(metric=WordErrorRate(normalize=str.lower))
    >>> evaluator.fit(None, ["Call me Ishmael now"], y_pred=["call me ismail now"]).score()
    0.25
    """

    display_name = "wer"

    def _units(self, text: str) -> Sequence[str]:
        return words(text)


@dataclass(frozen=True, kw_only=True)
class CharacterErrorRate(_ErrorRate):
    """The same as :class:`WordErrorRate` for characters, with spaces. Its name is ``"cer"``."""

    display_name = "cer"

    def _units(self, text: str) -> Sequence[str]:
        return text.strip()
