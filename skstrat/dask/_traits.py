"""The traits in which items may be rare and yet matter. Any worker can tell them by itself."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.types import Array, chunks
from skstrat._inputs.outputs.scales import as_scores
from skstrat.dask._arguments import Arguments
from skstrat.dask._glimpse import Coded, Glimpse

# A trait may have several columns, which are crossed.
Traits = dict[tuple[str, int], Array | Coded]
CONFIDENCE, POSITIVE, CLASS, DISAGREEMENT = "confidence", "positive", "class", "disagreement"
MAGNITUDE, WEIGHT, GROUP, ANSWERED = "magnitude", "weight", "group", "answered"

_MANTISSA_BITS = 23  # of a float32
_MOST_KEYS = 2**20
_MOST_CLASSES = 5000  # in a partition; with more, cells would be about as many as items


@dataclass(frozen=True)
class Grid:
    """Items that agree in all these traits form a cell. `names` are the favoured ones."""

    arguments: Arguments
    names: frozenset[str]
    positives: Sequence[Any]
    tells_classes: bool

    def glimpses(self, part: pd.DataFrame) -> list[Glimpse]:
        return [Glimpse(model, part) for model in self.arguments.models]

    def traits(self, part: pd.DataFrame, models: Sequence[Glimpse]) -> Traits:
        """As far as the arguments tell them. Levels are left out unless they are favoured."""
        first, names, traits = models[0], self.names, Traits()
        given = self.arguments.frames(part)
        if CONFIDENCE in names and first.top_score is not None:
            traits[CONFIDENCE, 0] = _octaves(first.top_score, origin=1)
        for number, label in enumerate(self.positives):
            traits[POSITIVE, number] = _any([m.predicts(label) for m in models], len(part))
        if self.tells_classes:
            traits[CLASS, 0] = _classes(first, len(part))
        if len(models) > 1:
            traits[DISAGREEMENT, 0] = _disagree(models, len(part))
        if MAGNITUDE in names and first.y_pred is not None:
            traits[MAGNITUDE, 0] = _octaves(as_scores(first.y_pred))
        if WEIGHT in names and "sample_weight" in given:
            traits[WEIGHT, 0] = _octaves(as_scores(given["sample_weight"])[:, 0])
        for number, (_, column) in enumerate(given["groups"].items() if "groups" in given else ()):
            traits[GROUP, number] = Coded.of(column)
        if answers := [given[name] for name in ("y", "correct") if name in given]:
            has_answer = [own.notna().all(axis=1).to_numpy() for own in answers]
            traits[ANSWERED, 0] = _any(has_answer, len(part))
        return traits


def cell_keys(columns: Iterable[Array | Coded], n_rows: int) -> tuple[Array, int]:
    """A number for each row's values, which holds for these rows only; and a bound on those."""
    keys: Array = np.zeros(n_rows, np.uint8)
    n_keys = 1
    for column in columns:
        codes = column.codes if isinstance(column, Coded) else column
        n_codes = int(codes.max(initial=0)) + 1
        keys = keys.astype(np.min_scalar_type(-(n_keys := n_keys * n_codes) - 1), copy=False)
        keys *= n_codes
        np.add(keys, codes, out=keys, casting="unsafe")
        if n_keys > _MOST_KEYS:
            keys, distinct = pd.factorize(keys)
            n_keys = len(distinct)
    return keys, n_keys


def _classes(model: Glimpse, n_rows: int) -> Coded:
    predicted = model.predicted if model.first_fraction is None else None
    if predicted is None or len(predicted.labels) > _MOST_CLASSES:
        return Coded(np.zeros(n_rows, np.uint8), [None])
    return predicted


def _any(masks: Sequence[Array | bool], n_rows: int) -> Array:
    found = np.zeros(n_rows, bool)
    for mask in masks:
        found |= mask
    return found


def _disagree(models: Sequence[Glimpse], n_rows: int) -> Array:
    number_of: dict[Any, int] = {}
    if any(model.first_fraction is not None for model in models):
        each = [model.y_pred.to_numpy() for model in models if model.y_pred is not None]
    else:
        each = [model.predicted.numbered(number_of) for model in models if model.predicted]
    return _any([own != each[0] for own in each[1:]], n_rows)


def _octaves(values: Array, origin: int = 0) -> Array:
    """A level for each doubling of the distance from `origin`: a float32's sign and exponent."""
    levels = np.empty(len(values), np.uint16)
    with np.errstate(over="ignore"):
        for rows in chunks(len(values)):
            distance = (origin - values[rows]).astype(np.float32)
            levels[rows] = distance.view(np.uint32) >> _MANTISSA_BITS
    return levels
