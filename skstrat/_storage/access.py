"""Read and write whole evaluations."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile, zip_longest
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from skstrat._data.handouts import Handouts
from skstrat._data.items import Items
from skstrat._data.log import WITHDRAWAL, Log
from skstrat._data.sample import LABELLED, PENDING, Sample
from skstrat._data.types import Array
from skstrat._engine.engine import Engine
from skstrat._engine.entries import undated_log
from skstrat._storage import books, log_rows, schema, snapshot, version_1, version_2
from skstrat._storage.database import FORMAT_VERSION, damaged, new_file, transaction
from skstrat._storage.handouts import read_handouts, write_handouts
from skstrat._storage.item_tables import store_items
from skstrat._storage.schema import FIRST_STAGE, REVIEW_STAGE
from skstrat.exceptions import StorageError

Location = str | PathLike[str]
_SIGNS_OF_DAMAGE = (schema.ChecksumError, KeyError, TypeError, ValueError, AttributeError)


class _Stage(NamedTuple):
    sample: Sample
    log: Log
    handouts: Handouts


def create(path: Location, engine: Engine, items: Items, *, replace: bool = False) -> None:
    with new_file(Path(path), replace=replace) as connection:
        digest = _write(connection, engine, whole=True)
        store_items(connection, items)
    engine.saved_as = digest


@contextmanager
def read(
    path: Location, *, reuse: Engine | None = None, **given: Any
) -> Iterator[tuple[Engine, sqlite3.Connection]]:
    """With `reuse`, an engine opened from this file before, its large arrays are not read again.

    `given` has what a file cannot hold: the user's own `metric` or `allocation`.
    """
    with transaction(Path(path), write=False) as connection:
        yield _Stored(connection, Path(path), reuse).engine(**given), connection


@contextmanager
def edit(
    path: Location, *, reuse: Engine | None = None
) -> Iterator[tuple[Engine, sqlite3.Connection]]:
    """Hold the write lock from reading to writing. An exception leaves the file unchanged."""
    with transaction(Path(path), write=True) as connection:
        stored = _Stored(connection, Path(path), reuse)
        yield (engine := stored.engine()), connection
        # An older format is rewritten in this same transaction, so a crash leaves it as it was.
        _write(connection, engine, stored.logged, whole=stored.is_outdated)


def save(path: Location, engine: Engine, items: Items, *, overwrite: bool) -> None:
    """Update the file in place if it holds this pool, so that what else it holds survives."""
    path = Path(path)
    holds_something = path.exists() and (path.is_dir() or path.stat().st_size > 0)
    if holds_something:
        try:
            if _update(path, engine, items, overwrite=overwrite):
                return
        except StorageError:
            if not overwrite or path.is_dir():
                raise
    create(path, engine, items, replace=path.exists())


def _update(path: Path, engine: Engine, items: Items, *, overwrite: bool) -> bool:
    with transaction(path, write=True) as connection:
        stored = _Stored(connection, path, engine)
        same_pool = stored.settings["arrays"] == _described(engine)
        is_alike = same_pool and books.gives_codes_alike(stored.settings, engine.pool)
        pairs = zip_longest(stored.stages, engine.stages[: len(stored.stages)])
        goes_on = stored.digest == engine.saved_as or all(
            _is_blank(old.sample) or (is_alike and new is not None and _goes_on(old, new))
            for old, new in pairs
        )
        if not (overwrite or goes_on):
            raise StorageError(
                f"{path} holds draws or answers that this evaluation lacks, and saving would lose "
                "them. Save under another name, or pass overwrite=True."
            )
        if not same_pool:
            return False
        logged = []
        if goes_on and not _is_blank(stored.stages[FIRST_STAGE].sample):
            # Another copy may have been saved meanwhile. What it recorded stays.
            logged, engine.review = stored.logged, engine.review or stored.review_for(engine)
            for old, new in zip(stored.stages, engine.stages, strict=False):
                new.log = Log([*old.log.entries, *new.log.entries[_n_shared(old.log, new.log) :]])
                new.handouts = old.handouts | new.handouts
        if stored.digest != engine.saved_as:
            store_items(connection, items)
        digest = _write(connection, engine, logged, whole=stored.is_outdated)
    engine.saved_as = digest
    return True


def _n_shared(first: Log, second: Log) -> int:
    """How many entries both logs begin with."""
    pairs = zip(first.entries, second.entries, strict=False)
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


def _is_blank(sample: Sample) -> bool:
    return not sample.n_handed_out and not len(sample.given_position)


def _goes_on(old: _Stage, new: Engine) -> bool:
    unseen = old.log.entries[_n_shared(old.log, new.log) :]
    return _is_within(old.sample, new.sample) and all(e.action != WITHDRAWAL for e in unseen)


def _is_within(old: Sample, new: Sample) -> bool:
    """Whether `new` has all that `old` has handed out and been told."""
    if (n := old.n_handed_out) > new.n_handed_out:
        return False
    status, labelled = old.draws.status[:n], old.draws.status[:n] == LABELLED
    return (
        np.array_equal(old.given_position, new.given_position)
        and np.array_equal(old.given_truth, new.given_truth)
        and np.array_equal(old.draws.position[:n], new.draws.position[:n])
        and bool(np.all((new.draws.status[:n] != PENDING) | (status == PENDING)))
        and bool(np.all(new.draws.status[:n][labelled] == LABELLED))
        and np.array_equal(old.draws.truth[:n][labelled], new.draws.truth[:n][labelled])
    )


@contextmanager
def _checked(path: Path) -> Iterator[None]:
    try:
        yield
    except _SIGNS_OF_DAMAGE as error:
        raise damaged(path, error) from error


def _describe(arrays: dict[str, Array]) -> dict[str, Any]:
    return {name: schema.describe(array) for name, array in arrays.items()}


def _described(engine: Engine, arrays: dict[str, Array] | None = None) -> dict[str, Any]:
    """`arrays` are the engine's, if they are at hand: a book is slow to make into one."""
    if engine.checksums is None:
        engine.checksums = _describe(arrays or snapshot.arrays_of(engine))
    return engine.checksums


def _write(
    connection: sqlite3.Connection,
    engine: Engine,
    logged: Sequence[log_rows.Row] = (),
    *,
    whole: bool,
) -> str:
    """`logged` are the file's rows of the log, with which the stages' logs begin."""
    arrays = None
    if whole:
        schema.create_tables(connection)
        schema.write_arrays(connection, arrays := snapshot.arrays_of(engine))
    stages = engine.stages
    write_handouts(connection, [stage.handouts for stage in stages])
    settings = snapshot.settings_of(engine) | {"arrays": _described(engine, arrays)}
    tables = schema.tables_of([stage.sample for stage in stages], snapshot.reach_of(engine))
    tables["log"] = [*logged, *log_rows.new_rows([stage.log for stage in stages], logged)]
    return schema.write_progress(connection, settings, tables, len(logged))


class _Stored:
    """A file's contents, in the terms of the current format."""

    def __init__(self, connection: sqlite3.Connection, path: Path, known: Engine | None) -> None:
        self._connection, self._path = connection, path
        self._arrays: dict[str, Array] | None = None
        version = connection.execute("PRAGMA user_version").fetchone()[0]
        self.is_outdated = version < FORMAT_VERSION
        with _checked(path):
            settings, tables, self.digest = schema.read_progress(connection, version)
            if version == 1:
                old = schema.read_arrays(connection, settings["arrays"])
                settings, tables, self._arrays = version_1.migrated(settings, tables, old)
                settings["arrays"] = _describe(self._arrays)
            if version <= 2:
                settings, tables = version_2.migrated(settings, tables)
            self.settings, self.logged = settings, tables["log"]
            self._reach = schema.reach_of(settings, tables)
            self.stages = [
                _Stage(
                    schema.sample_of(settings, tables, stage),
                    log_rows.log_of(self.logged, stage),
                    version_2.read_handouts(connection)
                    if version <= 2
                    else read_handouts(connection, stage),
                )
                for stage in range(len(settings["stages"]))
            ]
        self._known = known if known and _described(known) == settings["arrays"] else None

    def engine(self, **given: Any) -> Engine:
        if self._known is not None:
            self._arrays = snapshot.held_arrays(self._known)
        if self._arrays is None:
            with _checked(self._path):
                self._arrays = schema.read_arrays(self._connection, self.settings["arrays"])
        sample, log, handouts = self.stages[FIRST_STAGE]
        engine = snapshot.restore(self.settings, self._arrays, sample, earlier=self._known, **given)
        engine.saved_as, engine.checksums = self.digest, self.settings["arrays"]
        engine.log, engine.handouts, engine.review = log, handouts, self.review_for(engine)
        if self.is_outdated:
            engine.log = undated_log(engine.pool, engine.aim.metric, engine.sample)
        return engine

    def review_for(self, first: Engine) -> Engine | None:
        if len(self.stages) <= REVIEW_STAGE:
            return None
        sample, log, handouts = self.stages[REVIEW_STAGE]
        review = snapshot.restore_review(self.settings, first, sample, self._reach)
        review.log, review.handouts = log, handouts
        return review
