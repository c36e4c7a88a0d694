"""Finds a pool's items in an earlier evaluation, or in another model's file."""

from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from skstrat import _storage
from skstrat._data.types import Array
from skstrat._engine.changed_pool import new_rows
from skstrat._engine.reuse import Earlier
from skstrat._formats.errors import FileError, counted, listed, quoted
from skstrat._formats.text import cell_text, fold
from skstrat._inputs.tables.predictions import Predictions
from skstrat._labelling.saved import Saved
from skstrat._questions.records import answers_table

_FOR_OTHER_ITEMS = (
    "--reuse needs the same items; for other items use --learn-from. If only some have come or "
    "gone, pass --changed-pool."
)


def as_texts(ids: pd.Series | None) -> list[str] | None:
    return None if ids is None else list(map(str, ids.tolist()))


def rows_in(
    path: Path, its_ids: Sequence[str] | None, size: int, pool: Predictions, *, by_position: bool
) -> Array | None:
    """Each item's row in that file of `size` items, or None if their order is the same."""
    ids = as_texts(pool.ids)
    if ids is not None and its_ids is not None:
        return _rows_by_id(str(path), its_ids, ids)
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


def _rows_by_id(
    name: str, its_ids: Sequence[str], ids: list[str], *, may_lack: bool = False
) -> Array | None:
    rows: Array = pd.Index(its_ids, dtype=object).get_indexer(pd.Index(ids, dtype=object))
    missing = [ids[row] for row in np.flatnonzero(rows < 0)]
    if missing and (not may_lack or len(missing) == len(ids)):
        raise FileError(f"{name} lacks {len(missing):,} of the pool's ids: {listed(missing)}.")
    return None if np.array_equal(rows, np.arange(len(its_ids))) else rows


class Predecessor:
    """An evaluation to reuse, with what tells its items apart."""

    def __init__(self, saved: Saved, name: str) -> None:
        self.name, self.engine, items = name, saved.engine, saved.items
        self._answered = answers_table(self.engine)["position"].to_numpy()
        self._shown = items.carried(self._answered.tolist())
        self._answered_ids = items.ids(self._answered.tolist()) if items.has_ids else None
        # Of a folder, only the reserve's ids are read. `check` holds them against each other.
        self.is_reserve, self.has_ids = self.engine.pool.position is not None, items.has_ids
        self.ids = items.all_ids if items.has_ids and not self.is_reserve else None

    @classmethod
    def in_file(cls, path: Path) -> "Predecessor":
        with _storage.read(path, metric=_storage.ANY_METRIC) as (engine, connection):
            return cls(Saved(engine, connection), str(path))

    def by_id(self, ids: pd.Series | None, *, changed_pool: bool) -> Earlier:
        if self.is_reserve:
            raise FileError("--changed-pool needs both pools in memory, not in a folder or Dask.")
        if self.ids is None or (texts := as_texts(ids)) is None:
            raise FileError(
                f"--changed-pool matches items by id, but {'the pool' if self.ids else self.name} "
                "has no ids. Both need them from fit: a file's column of ids, or items in Python."
            )
        try:
            order = _rows_by_id(self.name, self.ids, texts, may_lack=changed_pool)
            if len(self.ids) > len(texts) and not changed_pool:
                sizes = f"{len(self.ids):,} items, and the pool only {len(texts):,}"
                raise FileError(f"{self.name} has {sizes}.")
        except FileError as error:
            way_out = "For other items use --learn-from." if changed_pool else _FOR_OTHER_ITEMS
            raise FileError(f"{error} {way_out}") from None
        return Earlier(self.engine, order)

    def check(
        self,
        earlier: Earlier,
        ids: pd.Series | None,
        carried: Mapping[str, pd.Series],
        warn: Callable[[str], None],
    ) -> None:
        """Ids that only count rows fit any pool of that size, but the shown columns do not."""
        rows = self.engine.pool.rows_at(self._answered)
        if earlier.order is not None:
            rows = new_rows(earlier.order, self.engine.pool.size)[rows]
        elif ids is not None and self._answered_ids not in (None, as_texts(ids.iloc[rows])):
            raise FileError(
                f"The items of {self.name} have other ids, or another order, which a folder must "
                "keep. For other items use --learn-from."
            )
        stays = rows >= 0
        for name in filter(self._shown.__contains__, carried):
            now = carried[name].iloc[rows[stays]].tolist()
            pairs = zip(compress(self._shown[name], stays), now, strict=True)
            n_changed = sum(fold(old) != fold(cell_text(new)) for old, new in pairs)
            changed = f"{quoted(name)} differs from {self.name} on {n_changed:,} of its"
            changed += f" {counted(len(now), 'drawn item')}"
            if 2 * n_changed > len(now):
                raise FileError(
                    f"The column {changed}, so these seem to be other items. For those use "
                    "--learn-from. If only that column has changed, leave it out with --ignore."
                )
            if n_changed:
                warn(f"The column {changed}. Their labels are reused all the same.")


class Reused:
    """The evaluation that --reuse names, matched to a file of predictions."""

    def __init__(
        self, path: Path, pool: Predictions, *, by_position: bool, changed_pool: bool = False
    ) -> None:
        self._old = old = Predecessor.in_file(path)
        if old.is_reserve != pool.rows.empty:
            given = "a folder" if old.is_reserve else "one file"
            raise FileError(f"The pool of {path} was {given}. To reuse it, give {given} here too.")
        self.is_by_id = old.has_ids and pool.ids is not None
        if changed_pool or (old.ids is not None and pool.ids is not None):
            self.earlier = old.by_id(pool.ids, changed_pool=changed_pool)
            return
        try:
            size = old.engine.pool.n_items
            rows_in(path, old.ids, size, pool, by_position=by_position or old.is_reserve)
        except FileError as error:
            raise FileError(f"{error} {_FOR_OTHER_ITEMS}") from None
        self.earlier = Earlier(old.engine)

    def check(self, pool: Predictions, warn: Callable[[str], None]) -> None:
        """Of a folder, `pool` holds only the reserve's ids and columns."""
        self._old.check(self.earlier, pool.ids, pool.carried, lambda text: warn(f"warning: {text}"))
