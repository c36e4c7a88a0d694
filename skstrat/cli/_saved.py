"""A saved evaluation as the commands see it."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from skstrat import _storage
from skstrat._answers.vocabulary import Vocabulary
from skstrat._batches.batches import prediction_columns
from skstrat._engine.engine import Engine
from skstrat._formats.text import cell_text
from skstrat.cli._items import Items


class Saved:
    """An evaluation with the ids and columns of its items."""

    def __init__(self, engine: Engine, connection: sqlite3.Connection) -> None:
        self.engine = engine
        self.items = Items(connection, self.engine.pool)

    @property
    def size(self) -> int:
        return self.engine.pool.n_items

    @property
    def n_models(self) -> int:
        return len(self.engine.pool.outputs)

    @property
    def n_drawable(self) -> int:
        """How many items could ever be handed out, whatever the budget."""
        return self.engine.design.n_drawable

    @property
    def n_handed_out(self) -> int:
        return self.engine.n_handed_out

    @property
    def n_given(self) -> int:
        return self.engine.sample.n_given

    @property
    def n_reopened(self) -> int:
        """How many reused items were pending at the start."""
        return len(self.engine.design.start.pending)

    @cached_property
    def pending_ids(self) -> dict[int, str]:
        """By position, as they stood when this was first asked for."""
        positions = self.engine.pending.tolist()
        return dict(zip(positions, self.items.ids(positions), strict=True))

    @property
    def is_leaderboard(self) -> bool:
        return self.engine.aim.is_leaderboard

    @property
    def n_left(self) -> int:
        return self.engine.n_left

    @property
    def has_groups(self) -> bool:
        return self.engine.pool.group is not None

    @property
    def has_predictions(self) -> bool:
        return self.engine.pool.output.predicted is not None

    @property
    def is_binary(self) -> bool:
        classes = self.engine.pool.classes
        return classes is not None and classes.is_binary

    @property
    def takes_labels(self) -> bool:
        return self.engine.takes_labels

    @property
    def takes_verdicts(self) -> bool:
        """Whether verdicts are enough for the metric that sampling aims at."""
        return self.engine.takes_verdicts

    def bounds(self, metric: Any) -> tuple[float, float]:
        """The values that a metric can take."""
        return self.engine.limits(metric)

    def vocabulary(self) -> Vocabulary | None:
        """The classes, or None for a regressor."""
        classes = self.engine.pool.classes
        return None if classes is None else Vocabulary(classes.labels, is_open=classes.is_open)

    def predictions(self, positions: Sequence[int]) -> list[list[str]]:
        """Each model's predicted classes or values for these items."""
        pool = self.engine.pool
        rows = pool.rows_at(np.array(positions, int))
        labels = pool.classes.labels if pool.classes else None
        return [
            [cell_text(p if labels is None else labels[p]) for p in output.predicted[rows].tolist()]
            for output in pool.outputs
            if output.predicted is not None
        ]

    def prediction_columns(self, positions: Sequence[int]) -> dict[str, list[str]]:
        """The predictions under the names that they have in a batch."""
        names = prediction_columns(self.n_models, self.engine.pool.model_names)
        return dict(zip(names, self.predictions(positions), strict=False))

    def withdraw(self, positions: Sequence[int]) -> None:
        """Make these items pending again."""
        self.engine.withdraw(np.array(positions, int))


@contextmanager
def opened(path: Path, *, to_change: bool) -> Iterator[Saved]:
    """Changes are stored together when the block ends, or not at all if it raises."""
    with (_storage.edit if to_change else _storage.read)(path) as (engine, connection):
        yield Saved(engine, connection)
