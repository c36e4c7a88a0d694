"""Read and write whole evaluations."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from skstrat._base import BaseEvaluation
from skstrat._comparator import ActiveComparator
from skstrat._data.record import LABELLED, PENDING, Record
from skstrat._evaluator import ActiveEvaluator
from skstrat._storage import schema, snapshot
from skstrat._storage.database import damaged, new_file, transaction
from skstrat.exceptions import StorageError

Location = str | PathLike[str]
Evaluation = TypeVar("Evaluation", bound=BaseEvaluation)
_SIGNS_OF_DAMAGE = (schema.ChecksumError, KeyError, TypeError, ValueError, AttributeError)


@contextmanager
def create(
    path: Location, evaluation: BaseEvaluation, *, replace: bool = False
) -> Iterator[sqlite3.Connection]:
    """Write a new file. The caller may add tables of its own before it appears."""
    arrays = snapshot.arrays_of(evaluation._state)
    with new_file(Path(path), replace=replace) as connection:
        schema.create_tables(connection)
        schema.write_arrays(connection, arrays)
        digest = _write(connection, evaluation, _describe(evaluation))
        yield connection
    evaluation._state.saved_as = digest


@contextmanager
def read(path: Location, metric: Any = None) -> Iterator[tuple[BaseEvaluation, sqlite3.Connection]]:
    with transaction(Path(path), write=False) as connection:
        yield _open(connection, Path(path), metric)[0], connection


@contextmanager
def edit(path: Location) -> Iterator[tuple[BaseEvaluation, sqlite3.Connection]]:
    """Hold the write lock from reading to writing. An exception leaves the file unchanged."""
    with transaction(Path(path), write=True) as connection:
        evaluation, described = _open(connection, Path(path), None)
        yield evaluation, connection
        _write(connection, evaluation, described)


def load(path: Location, kind: type[Evaluation], *, metric: Any = None) -> Evaluation:
    with transaction(Path(path), write=False) as connection:
        return _open(connection, Path(path), metric, kind)[0]


def save(path: Location, evaluation: BaseEvaluation, *, overwrite: bool) -> None:
    """Update the file in place if it holds this pool, so that other tables in it survive."""
    path = Path(path)
    holds_something = path.exists() and (path.is_dir() or path.stat().st_size > 0)
    if holds_something:
        try:
            if _update(path, evaluation, overwrite=overwrite):
                return
        except StorageError:
            if not overwrite or path.is_dir():
                raise
    with create(path, evaluation, replace=path.exists()):
        pass


def _update(path: Path, evaluation: BaseEvaluation, *, overwrite: bool) -> bool:
    state, described = evaluation._state, _describe(evaluation)
    with transaction(path, write=True) as connection:
        with _checked(path):
            settings, stored, digest = schema.read_progress(connection)
        same_pool = settings["arrays"] == described
        if not (
            overwrite or digest == state.saved_as or _is_within(stored, state.record, same_pool)
        ):
            raise StorageError(
                f"{path} holds draws or answers that this evaluation lacks, and saving would lose "
                "them. Save under another name, or pass overwrite=True."
            )
        if not same_pool:
            return False
        digest = _write(connection, evaluation, described)
    state.saved_as = digest
    return True


def _is_within(old: Record, new: Record, same_pool: bool) -> bool:
    """Whether `new` has all that `old` has handed out and been told."""
    n = old.n_handed_out
    if not n and not len(old.given_position):
        return True
    if not same_pool or n > new.n_handed_out:
        return False
    status, labelled = old.draws.status[:n], old.draws.status[:n] == LABELLED
    return (
        np.array_equal(old.given_truth, new.given_truth)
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


def _describe(evaluation: BaseEvaluation) -> dict[str, Any]:
    return {k: schema.describe(v) for k, v in snapshot.arrays_of(evaluation._state).items()}


def _write(
    connection: sqlite3.Connection, evaluation: BaseEvaluation, described: dict[str, Any]
) -> str:
    state = evaluation._state
    settings = snapshot.settings_of(state, evaluation.get_params(deep=False))
    return schema.write_progress(connection, settings | {"arrays": described}, state.record)


def _open(
    connection: sqlite3.Connection,
    path: Path,
    metric: Any,
    kind: type[BaseEvaluation] | None = None,
) -> tuple[BaseEvaluation, dict[str, Any]]:
    with _checked(path):
        settings, record, digest = schema.read_progress(connection)
        arrays = schema.read_arrays(connection, settings["arrays"])
    stored_kind = ActiveEvaluator if len(settings["outputs"]) == 1 else ActiveComparator
    if kind is not None and not issubclass(kind, stored_kind):
        raise StorageError(
            f"{path} holds an {stored_kind.__name__}: open it with that class's load."
        )
    state, params = snapshot.restore(settings, arrays, record, metric)
    state.saved_as = digest
    evaluation = (kind or stored_kind)(**params)
    evaluation._fitted_state = state
    return evaluation, settings["arrays"]
