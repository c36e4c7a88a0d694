"""Open, create and lock the file, so that a crash leaves the old state or the new one."""

import errno
import os
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from skstrat.exceptions import StorageError

FORMAT_VERSION = 3
_APPLICATION_ID = int.from_bytes(b"skst", "big")
_WAIT_SECONDS = 120


def damaged(path: Path, detail: object) -> StorageError:
    return StorageError(f"{path} is damaged ({detail}). Restore it from a copy.")


def _foreign(path: Path) -> StorageError:
    return StorageError(f"{path} is not a saved skstrat evaluation.")


def _exists(path: Path) -> StorageError:
    return StorageError(f"{path} exists already, and is not overwritten. Choose another name.")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_NOTADB":
            raise _foreign(path) from error
        if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise StorageError(f"{path} is in use by another program. Try again.") from error
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN")):
            raise StorageError(
                f"{path} cannot be written or read ({error}), and is unchanged. Check that its "
                "folder exists, that you may write there, and that the disk is not full."
            ) from error
        raise damaged(path, error) from error


def _without_host(uri: str) -> str:
    """SQLite rejects a host, so a Windows share's server must be part of the path."""
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


@contextmanager
def transaction(path: Path, *, write: bool) -> Iterator[sqlite3.Connection]:
    """One consistent view of an existing file. A writer holds the lock from the start."""
    if not path.exists():
        raise FileNotFoundError(errno.ENOENT, "There is no saved evaluation", str(path))
    if not path.is_file():
        raise _foreign(path)
    # Even a reader may have to roll back what a killed writer left.
    uri = f"{_without_host(path.resolve().as_uri())}?mode=rw"
    with (
        _explained(path),
        closing(
            sqlite3.connect(uri, timeout=_WAIT_SECONDS, isolation_level=None, uri=True)
        ) as connection,
    ):
        connection.execute("PRAGMA trusted_schema = OFF")
        connection.execute("PRAGMA synchronous = EXTRA")
        connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise _foreign(path)
        version = connection.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT_VERSION:
            raise StorageError(
                f"{path} has format version {version}, from a newer skstrat; this one reads up "
                f"to version {FORMAT_VERSION}. Upgrade skstrat."
            )
        yield connection
        connection.execute("COMMIT")


@contextmanager
def new_file(path: Path, *, replace: bool) -> Iterator[sqlite3.Connection]:
    """A database that appears at `path` only once it is complete."""
    if path.exists() and not replace:
        raise _exists(path)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        with _explained(path), closing(sqlite3.connect(draft, isolation_level=None)) as connection:
            connection.execute("PRAGMA journal_mode = MEMORY")
            connection.execute("BEGIN")
            connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            yield connection
            connection.execute("COMMIT")
        _publish(draft, path, replace=replace)
    finally:
        draft.unlink(missing_ok=True)


def _publish(draft: Path, path: Path, *, replace: bool) -> None:
    if replace or not path.exists():
        # SQLite would play the journal of an earlier file of this name into the new one.
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
    if replace:
        draft.replace(path)
    else:
        try:
            path.hardlink_to(draft)
        except (OSError, NotImplementedError):
            if path.exists():
                raise _exists(path) from None
            # Each system has its own error for "no hard links here". Any other recurs below.
            draft.rename(path)
    _sync_folder(path.parent)


def _sync_folder(folder: Path) -> None:
    """Make a new name last through a power cut, where the system and the drive allow that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def has_table(connection: sqlite3.Connection, name: str) -> bool:
    query = "SELECT 1 FROM sqlite_master WHERE name = ?"
    return bool(connection.execute(query, [name]).fetchall())
