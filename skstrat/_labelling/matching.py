"""Finds a pool's items in an earlier evaluation, or in another model's file."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from skstrat import _storage
from skstrat._data.types import Array
from skstrat._engine.reuse import Earlier
from skstrat._formats.errors import FileError, counted, listed, quoted
from skstrat._formats.text import cell_text, fold
from skstrat._inputs.tables.predictions import Predictions
from skstrat._questions.records import answers_table
from skstrat._storage.item_tables import StoredItems

_FOR_OTHER_ITEMS = "--reuse needs the same items; for other items use --learn-from."


def as_texts(ids: pd.Series | None) -> list[str] | None:
    return None if ids is None else list(map(str, ids.tolist()))


def rows_in(
    path: Path, its_ids: Sequence[str] | None, size: int, pool: Predictions, *, by_position: bool
) -> Array | None:
    """Each item's row in that file of `size` items, or None if their order is the same."""
    ids = as_texts(pool.ids)
    if ids is None or its_ids is None:
        either = ids or its_ids
        if not (by_position or either is None or either == list(map(str, range(size)))):
            lacking = path if its_ids is None else "the file of predictions"
            raise FileError(
                f"The items of {path} cannot be matched by id, since {lacking} has no ids. If both "
                "have the same items in the same order, pass --by-position."
            )
        if size != pool.size:
            raise FileError(f"{path} has {counted(size, 'item')}, but the pool has {pool.size:,}.")
        return None
    rows: Array = pd.Index(its_ids, dtype=object).get_indexer(pd.Index(ids, dtype=object))
    if missing := [ids[row] for row in np.flatnonzero(rows < 0)]:
        raise FileError(f"{path} lacks {len(missing):,} of the pool's ids: {listed(missing)}.")
    return None if np.array_equal(rows, np.arange(size)) else rows


class Reused:
    """The evaluation that --reuse names, matched to the pool."""

    def __init__(self, path: Path, pool: Predictions, *, by_position: bool) -> None:
        self._path = path
        with _storage.read(path, metric=_storage.ANY_METRIC) as (engine, connection):
            items, size = StoredItems(connection, engine.pool), engine.pool.n_items
            answered = answers_table(engine)["position"].tolist()
            self._shown = items.carried(answered)
            self._ids = items.ids(answered) if items.has_ids else None
            # Of a folder, only the reserve's ids are read. `check` holds them against each other.
            is_folder = engine.pool.position is not None
            ids = items.all_ids if items.has_ids and not is_folder else None
        if is_folder != pool.rows.empty:
            given = "a folder" if is_folder else "one file"
            raise FileError(f"The pool of {path} was {given}. To reuse it, give {given} here too.")
        try:
            order = rows_in(path, ids, size, pool, by_position=by_position or is_folder)
            if size > pool.size:
                raise FileError(f"{path} has {size:,} items, and the pool only {pool.size:,}.")
        except FileError as error:
            raise FileError(f"{error} {_FOR_OTHER_ITEMS}") from None
        self.earlier = Earlier(engine, order)
        self.is_by_id = self._ids is not None and pool.ids is not None
        self._answered = np.array(answered, int) if order is None else np.argsort(order)[answered]

    def check(
        self, pool: Predictions, warn: Callable[[str], None], reserve: Array | None = None
    ) -> None:
        """Ids that only count rows fit any pool of that size, but the shown columns do not."""
        rows = self._answered if reserve is None else np.searchsorted(reserve, self._answered)
        if self._ids and pool.ids is not None and self._ids != as_texts(pool.ids.iloc[rows]):
            raise FileError(
                f"The items of {self._path} have other ids, or another order, which a folder must "
                f"keep. {_FOR_OTHER_ITEMS}"
            )
        for name, cells in pool.carried.items():
            if name not in self._shown:
                continue
            pairs = zip(self._shown[name], cells.iloc[rows].tolist(), strict=True)
            n_changed = sum(fold(old) != fold(cell_text(new)) for old, new in pairs)
            changed = f"{quoted(name)} differs from {self._path} on {n_changed:,} of its"
            changed += f" {counted(len(rows), 'drawn item')}"
            if 2 * n_changed > len(rows):
                raise FileError(
                    f"The column {changed}, so these seem to be other items. {_FOR_OTHER_ITEMS} If "
                    "only that column has changed, leave it out with --ignore."
                )
            if n_changed:
                warn(f"warning: The column {changed}. Their labels are reused all the same.")
