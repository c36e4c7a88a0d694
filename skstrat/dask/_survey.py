"""The first pass: check the whole pool, and count the items in each cell of each partition."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import listing
from skstrat._data.pool import EMPTY_POOL
from skstrat._data.types import Array, chunks
from skstrat._inputs.outputs.scales import as_scores
from skstrat.dask._glimpse import Coded, Glimpse, example_rows
from skstrat.dask._order import glance
from skstrat.dask._tasks import run
from skstrat.dask._traits import GROUP, Grid, cell_keys

_MAX_CLASSES = 100_000
_ROWS_NAMED = 1000
_COLUMNS_GLANCED_AT = 8


@dataclass(frozen=True)
class Tally:
    """Of one partition. `keys`, `counts`, `examples` and `traits` have an entry for each cell."""

    size: int
    keys: Array
    counts: Array
    examples: Array  # a row
    traits: dict[tuple[str, int], Array]
    label_rows: dict[tuple[int, Any], int]  # one for each label that each model predicts
    extreme_rows: list[int]
    faults: dict[str, Array]  # some of the rows that have each
    glance: tuple[int, int]


@dataclass(frozen=True)
class Survey:
    """Its cells are those of all the partitions, in their order."""

    grid: Grid
    tallies: Sequence[Tally]

    @cached_property
    def starts(self) -> Array:
        return np.cumsum([0, *(tally.size for tally in self.tallies)])

    @property
    def size(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def counts(self) -> Array:
        return np.concatenate([tally.counts for tally in self.tallies])

    @cached_property
    def partition(self) -> Array:
        return np.repeat(np.arange(len(self.tallies)), [len(t.keys) for t in self.tallies])

    def codes(self, *names: str) -> Array:
        """For each cell, a number for its values in these traits."""
        columns = (
            pd.factorize(np.concatenate([tally.traits[name] for tally in self.tallies]))[0] + 1
            for name in self.tallies[0].traits
            if name[0] in names
        )
        return np.asarray(pd.factorize(cell_keys(columns, len(self.counts))[0])[0])

    def flagged(self, name: str) -> Array:
        """The cells in which any column of this trait is true."""
        flagged = np.zeros(len(self.counts), bool)
        for column in (column for column in self.tallies[0].traits if column[0] == name):
            flagged |= np.concatenate([tally.traits[column] for tally in self.tallies])
        return flagged

    @cached_property
    def label_positions(self) -> dict[tuple[int, Any], int]:
        found: dict[tuple[int, Any], int] = {}
        for start, tally in zip(self.starts.tolist(), self.tallies, strict=False):
            for label, row in tally.label_rows.items():
                found.setdefault(label, start + row)
        return found

    def witnesses(self) -> Array:
        """Positions that show a reader what a sample may miss: each class, group and extreme."""
        examples = self.starts[self.partition] + np.concatenate([t.examples for t in self.tallies])
        of_groups = examples[np.unique(self.codes(GROUP), return_index=True)[1]]
        pairs = zip(self.starts, self.tallies, strict=False)
        extremes = [start + row for start, tally in pairs for row in tally.extreme_rows]
        return np.array([*self.label_positions.values(), *extremes, *of_groups], np.int64)


def take_survey(parts: Sequence[Any], grid: Grid, *, list_labels: bool) -> Survey:
    survey = Survey(grid, run((_Counter(grid, list_labels).tally, part) for part in parts))
    if not survey.size:
        raise ValueError(EMPTY_POOL)
    for start, tally in zip(survey.starts, survey.tallies, strict=False):
        for fault, rows in tally.faults.items():
            raise ValueError(
                f"{fault} in rows {listing(start + rows)} (counted from 0), and perhaps in later "
                "ones. Correct those rows."
            )
    if len({label for _, label in survey.label_positions}) > _MAX_CLASSES:
        raise ValueError(
            f"y_pred holds more than {_MAX_CLASSES:,} different values. For free text pass "
            'classes="open", and for a regressor one of its metrics.'
        )
    return survey


def first_columns(part: pd.DataFrame) -> pd.DataFrame:
    """Enough to tell whether a partition has changed."""
    return part.iloc[:, :_COLUMNS_GLANCED_AT]


@dataclass(frozen=True)
class _Counter:
    grid: Grid
    list_labels: bool

    def tally(self, part: pd.DataFrame) -> Tally:
        models = self.grid.glimpses(part)
        traits = self.grid.traits(part, models)
        keys, n_keys = cell_keys(traits.values(), len(part))
        counts, example = np.zeros(n_keys, np.int64), example_rows(keys, n_keys)
        for rows in chunks(len(keys)):
            counts += np.bincount(keys[rows], minlength=n_keys)
        held = np.flatnonzero(counts)
        return Tally(
            size=len(part),
            keys=held,
            counts=counts[held],
            examples=example[held],
            traits={name: _values(values, example[held]) for name, values in traits.items()},
            label_rows=_label_rows(models) if self.list_labels else {},
            extreme_rows=[row for model in models for row in _extremes(model)] if len(part) else [],
            faults={
                fault: np.flatnonzero(is_faulty)[:_ROWS_NAMED]
                for fault, is_faulty in self._faults(part, models)
                if is_faulty.any()
            },
            glance=glance(first_columns(part)),
        )

    def _faults(self, part: pd.DataFrame, models: list[Glimpse]) -> Iterator[tuple[str, Any]]:
        arguments = self.grid.arguments
        named = [("", model) for model in models] + [
            (f"In other_models[{name!r}]: ", Glimpse(model, part))
            for name, model in arguments.others.items()
        ]
        for prefix, model in named:
            if (top := model.top_score) is not None:
                # A confidence may be the logarithm of 0, but not every score of a table.
                is_fine = top < np.inf if top is model.scores else np.isfinite(top)
                yield f"{prefix}X holds NaN or infinity", ~(is_fine | model.is_unscored)
            if model.y_pred is not None and model.y_pred.dtype.kind == "f":
                yield f"{prefix}The prediction is infinite", np.isinf(as_scores(model.y_pred))
        given = arguments.frames(part)
        if "proxy" in given:
            yield "proxy is infinite", np.isinf(as_scores(given["proxy"])).any(axis=1)
        if "sample_weight" in given:
            weights = as_scores(given["sample_weight"])
            yield "sample_weight holds NaN or infinity", ~np.isfinite(weights).all(axis=1)
            yield "sample_weight is negative", (weights < 0).any(axis=1)
        if "clusters" in given:
            yield "clusters is missing", given["clusters"].isna().to_numpy().any(axis=1)


def _values(trait: Array | Coded, rows: Array) -> Array:
    """Labels, since codes differ between partitions."""
    if isinstance(trait, Coded):
        return np.asarray(np.fromiter(trait.labels, object)[trait.codes[rows]])
    return np.asarray(trait[rows])


def _label_rows(models: Sequence[Glimpse]) -> dict[tuple[int, Any], int]:
    return {
        (number, label): row
        for number, model in enumerate(models)
        if model.y_pred is not None and model.first_fraction is None and model.predicted
        for label, row in islice(model.predicted.examples().items(), _MAX_CLASSES + 1)
    }


def _extremes(model: Glimpse) -> list[int]:
    """The rows that would show a gap, scores that are no probabilities, or labels no classes."""
    rows = [] if model.first_fraction is None else [model.first_fraction]
    if model.y_pred is not None:
        rows.append(int(model.y_pred.isna().to_numpy().argmax()))
    if (scores := model.scores) is not None and (top := model.top_score) is not None:
        signs = [top, -top]
        if scores.ndim == 2:
            signs += [-scores.min(axis=1), abs(scores.sum(axis=1) - 1)]
        rows += [int(np.fmax(sign, -np.inf).argmax()) for sign in signs]
        rows.append(int(np.isnan(top).argmax()))
    return rows
