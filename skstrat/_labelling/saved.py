"""An evaluation with its items, which is what batches, the export and the page work on."""

import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np

from skstrat import _storage
from skstrat._answers.choice import label_kind
from skstrat._answers.kind import LabelKind
from skstrat._answers.verdicts import Verdicts
from skstrat._data.book import Book
from skstrat._data.handouts import Handouts
from skstrat._data.items import Items
from skstrat._data.log import Verdict
from skstrat._engine.engine import Engine
from skstrat._engine.entries import as_answers
from skstrat._engine.review import review_of
from skstrat._formats.text import Cell
from skstrat._labelling.batch import Batch, prediction_columns
from skstrat._questions.records import readable
from skstrat._report.findings import Findings
from skstrat._storage.item_tables import HeldItems, ItemCells, StoredItems


class Saved:
    """One stage of it. Its items are in its open file, or in memory."""

    def __init__(self, engine: Engine, items: sqlite3.Connection | Items) -> None:
        self.engine = engine
        self.items: ItemCells = (
            HeldItems(items, engine.pool)
            if isinstance(items, Items)
            else StoredItems(items, engine.pool)
        )
        self.verdicts = Verdicts(len(engine.pool.outputs))

    def at(self, stage: Engine) -> "Saved":
        other = copy(self)
        other.engine = stage
        return other

    @property
    def stages(self) -> list["Saved"]:
        """The first labels, and the review if one has begun."""
        return list(map(self.at, self.engine.stages))

    @property
    def is_review(self) -> bool:
        return self.engine is not self.engine.evaluation

    @property
    def handouts(self) -> Handouts:
        return self.engine.handouts

    @property
    def labels(self) -> LabelKind:
        """As the pool has them now: an answer may add a class."""
        return label_kind(self.engine.pool)

    @property
    def n_models(self) -> int:
        return len(self.engine.pool.outputs)

    def pending_ids(self) -> dict[int, str]:
        """By position, of both stages."""
        positions = [p for stage in self.stages for p in stage.engine.pending.tolist()]
        return dict(zip(positions, self.items.ids(positions), strict=True))

    @property
    def is_leaderboard(self) -> bool:
        return self.engine.aim.is_leaderboard

    @property
    def is_binary(self) -> bool:
        classes = self.engine.pool.classes
        return classes is not None and classes.is_binary

    def predictions(self, positions: Sequence[int]) -> list[list[str]]:
        """Each model's for these items, as cells."""
        return [list(map(self.labels.as_text, own)) for own in self.predicted(positions)]

    def predicted(self, positions: Sequence[int]) -> list[list[Any]]:
        """The same as Python has them."""
        pool = self.engine.pool
        rows = pool.rows_at(np.array(positions, int))
        return [
            self.labels.values(output.predicted[rows])
            for output in pool.outputs
            if output.predicted is not None and pool.knows_predictions
        ]

    def prediction_columns(self, positions: Sequence[int]) -> dict[str, list[str]]:
        """The predictions under the names that they have in a batch."""
        names = prediction_columns(self.n_models, self.engine.pool.model_names)
        return dict(zip(names, self.predictions(positions), strict=False))

    def first_labels(self, positions: Sequence[int]) -> list[str]:
        """As they stand now. One that was withdrawn is empty."""
        first = self.engine.evaluation
        rows, truth = first.sample.answers()
        is_asked = np.isin(rows, first.pool.rows_at(np.array(positions, int)))
        answers = as_answers(first.pool.take(rows[is_asked]), first.aim.metric, truth[is_asked])
        said = dict(zip(first.pool.positions_of(rows[is_asked]).tolist(), answers, strict=True))
        return self.answer_texts([said.get(position) for position in positions])

    def answer_texts(self, answers: Sequence[Any]) -> list[str]:
        """Of labels, verdicts or None."""
        labels = self.labels
        return [readable(a) if isinstance(a, Verdict) else labels.as_text(a) for a in answers]

    def check_can_prefill(self, asked: bool, *, asks_verdicts: bool) -> None:
        if asked and (asks_verdicts or not isinstance(self.engine.pool.classes, Book)):
            raise ValueError(
                "--prefill is for correcting sets and texts. A predicted class is shown with "
                "--verdicts, and only one of the two can be given."
            )
        if asked and self.n_models > 1:
            raise ValueError("--prefill would favour one of the models, so leave it out.")

    def check_can_show_first(self, asked: bool) -> None:
        if asked and not self.is_review:
            raise ValueError("Only a reviewer can be shown first labels: leave out --show-first.")

    def batch(self, positions: list[int], shown: Mapping[str, Sequence[Cell]]) -> Batch:
        items = self.items
        beside_ids = positions if items.needs_positions else None
        return Batch(
            id_name=items.id_name, ids=items.ids(positions), positions=beside_ids, shown=shown
        )

    def findings(self, reword: Callable[[str], str]) -> Findings:
        return Findings(self.engine.evaluation, self.pending_ids(), self.items.reused, reword)

    def needs_verdicts(self, asked: bool) -> bool:
        if asked:
            self.check_takes_verdicts(", so leave out --verdicts.")
        return asked or not self.engine.takes_labels

    def check_takes_verdicts(self, way_out: str) -> None:
        if not self.engine.takes_verdicts:
            what = "A leaderboard" if self.is_leaderboard else "This evaluation's metric"
            raise ValueError(f"{what} needs true labels{way_out}")

    def add_classes(self, names: Sequence[str]) -> list[Any]:
        """Returns those that were new."""
        if new := self.labels.new_classes(names):
            self.engine.add_classes(new)
        return new


@contextmanager
def opened(path: Path, *, to_change: bool, review: bool = False) -> Iterator[Saved]:
    """Changes are stored together when the block ends, or not at all if it raises.

    With `review`, that stage, which begins here if need be.
    """
    with (_storage.edit if to_change else _storage.read)(path) as (engine, connection):
        yield Saved(review_of(engine) if review else engine, connection)
