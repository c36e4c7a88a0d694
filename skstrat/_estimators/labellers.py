"""Batch files, the page, the export and the log: what the commands do, as methods."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from skstrat import _storage
from skstrat._data.checks import as_column, check_count
from skstrat._data.items import Items
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._engine.engine import Engine
from skstrat._formats.text import cell_text
from skstrat._labelling.export import as_frame, exported_rows, log_frame
from skstrat._labelling.handing_out import Outbox, batch_paths
from skstrat._labelling.receiving import Inbox
from skstrat._labelling.saved import Saved

Location = str | PathLike[str]

_ARGUMENTS = {
    "query --pending --review": "the review's write_batch(..., pending=True)",
    "with --first or --review": "with first=True or by the review's read_batch",
    "--show-first": "show_first",
    "query --pending": "write_batch(..., pending=True)",
    "once update has": "once read_batch has",
    "leave it out with --ignore": "leave it out of items",
    "fit --keep chooses": "fit(items=...) chooses",
    "--ratings 1 5": "ratings=(1, 5)",
    **{f"--{flag}": f"{flag}=True" for flag in ("overwrite", "verdicts", "prefill")},
    **{f"--{flag}": f"{flag.replace('-', '_')}=True" for flag in ("trust-ids", "changed-pool")},
    **{f"--{flag}": flag.replace("-", "_") for flag in ("reuse", "learn-from", "parts", "ratings")},
    **{f"--{flag}": f"{flag}=" for flag in ("label", "correct", "classes", "encoding", "folder")},
}
# What stands in quotes is the user's own.
_FLAG = re.compile(rf"(?<!\w)'[^']*'|(?<![^ ])({'|'.join(map(re.escape, _ARGUMENTS))})(?![\w-])")


def _reworded(message: str) -> str:
    return _FLAG.sub(lambda found: _ARGUMENTS.get(found[0], found[0]), message)


@contextmanager
def in_python() -> Iterator[None]:
    """Errors that name a command's flags name arguments instead."""
    try:
        yield
    except ValueError as error:
        error.args = tuple(_reworded(arg) if isinstance(arg, str) else arg for arg in error.args)
        raise


class WithLabellers:
    _items = Items()

    @property
    def _engine(self) -> Engine:
        raise NotImplementedError

    def _keep(self, engine: Engine) -> None:
        raise NotImplementedError

    def save(self, path: Location, *, overwrite: bool = False) -> None:
        raise NotImplementedError

    @contextmanager
    def _changing(self) -> Iterator[Saved]:
        """All of the block's changes are kept, or none if it raises."""
        saved = Saved(self._engine.copy(), self._items)
        yield saved
        self._keep(saved.engine)

    def write_batch(
        self,
        path: Location,
        n: int = 50,
        *,
        pending: bool = False,
        parts: int = 1,
        verdicts: bool = False,
        show_first: bool = False,
        prefill: bool = False,
    ) -> Array:
        """Choose items, and write them to a file for a labeller, as ``skstrat query`` does.

        Call ``save`` too, if the answers will come back after this program has ended.

        Parameters
        ----------
        path : path-like
            It ends in .csv, .tsv, .xlsx, .jsonl, .parquet, or .json for Label Studio. A file that
            may hold labels is never replaced.
        n : int, default=50
            The most items to hand out.
        pending : bool, default=False
            Write all unanswered items again, instead of new ones.
        parts : int, default=1
            Share the items among so many numbered files, one for each labeller.
        verdicts : bool, default=False
            Show each prediction, and ask whether it is right.
        show_first : bool, default=False
            In a review, show each first label. It sways the reviewer towards its errors.
        prefill : bool, default=False
            Fill in each predicted set or text for correction. It sways the labeller too. A row
            counts once its ``skstrat_checked`` says yes.

        Returns
        -------
        ndarray of int
            The items' positions. If there are none, no file is written.
        """
        n_new = None if pending else check_count("n", n)
        with in_python(), Outbox() as outbox, self._changing() as saved:
            paths = batch_paths(Path(path), check_count("parts", parts))
            written = outbox.hand_out(
                saved, paths, n_new, verdicts=verdicts, show_first=show_first, prefill=prefill
            )
        return np.array([position for part, _ in written for position in part], np.int64)

    def read_batch(
        self,
        path: Location | Sequence[Location],
        *,
        labeller: str | None = None,
        overwrite: bool = False,
        withdraw: bool = False,
        classes: Any = (),
        label: str | None = None,
        correct: str | None = None,
        trust_ids: bool = False,
        encoding: str | None = None,
        first: bool = False,
    ) -> Self:
        """Take the answers in a file, as ``skstrat update`` does. A refused call changes nothing.

        Parameters
        ----------
        path : path-like, or a list of them
            Batches that were filled in, or exports of Label Studio. An evaluation passes its
            review's batches on to the review.
        labeller : str, optional
            Who answered the rows that have no ``labeller`` cell.
        overwrite : bool, default=False
            Replace earlier answers that differ.
        withdraw : bool, default=False
            Take the files' answers back instead.
        classes : array-like, optional
            Further classes, which the model never predicts.
        label, correct : str, optional
            The column of labels or verdicts, if it has another name.
        trust_ids : bool, default=False
            Take answers even where the shown columns are not their items'.
        encoding : str, optional
            Of a text file. By default it is detected.
        first : bool, default=False
            The files hold first labels. It is needed only where they could be the review's.

        Returns
        -------
        self
        """
        paths = [Path(each) for each in ([path] if isinstance(path, str | PathLike) else path)]
        with in_python(), self._changing() as saved:
            if first and saved.is_review:
                raise ValueError("A review takes no first labels: use the evaluation's read_batch.")
            inbox = Inbox(
                saved, label=label, correct=correct, encoding=encoding, labeller=labeller,
                classes=_texts(classes), review=False if first else saved.is_review or None,
            )  # fmt: skip
            if withdraw:
                inbox.withdraw(paths)
            else:
                inbox.store(paths, overwrite=overwrite, trust_ids=trust_ids)
        for note in inbox.notes:
            warn(_reworded(note.replace("warning: ", "")))
        return self

    def label(
        self,
        path: Location,
        *,
        labeller: str | None = None,
        instructions: Location | None = None,
        image: str | Sequence[str] = (),
        audio: str | Sequence[str] = (),
        folder: Location = ".",
        verdicts: bool = False,
        ratings: tuple[int, int] | None = None,
        pending: bool = False,
        port: int = 0,
        browser: bool = True,
        show_first: bool = False,
        prefill: bool = False,
    ) -> Self:
        """Save the evaluation, serve the labelling page, and come back with its answers.

        It returns once the budget is used up, or when it is interrupted. Each answer is in the
        file at once. It needs the extra ``page``.

        Parameters
        ----------
        path : path-like
            As for ``save``.
        labeller : str, optional
            Who answers.
        instructions : path-like, optional
            A text file for the labeller to read.
        image, audio : str or list of str, optional
            Columns of ``items`` that hold paths or web addresses.
        folder : path-like, default="."
            Where those paths start. Nothing outside it is served.
        verdicts : bool, default=False
            Show each prediction, and ask whether it is right.
        ratings : (int, int), optional
            The lowest and the highest rating, for a key each.
        pending : bool, default=False
            Begin with the items that are out already.
        port : int, optional
            On 127.0.0.1. By default, a free one.
        browser : bool, default=True
            Whether to open the page, or only to print its address.
        show_first, prefill : bool, default=False
            As for ``write_batch``.

        Returns
        -------
        self
        """
        from skstrat._labelling.page.opening import serve_page

        if not _storage.is_self_contained(self._engine.evaluation):
            raise ValueError(
                "The page works from the saved file, which cannot hold a metric or rule of your "
                "own. Use write_batch and read_batch instead."
            )
        self.save(path)
        try:
            with in_python():
                serve_page(
                    path, labeller=labeller, instructions=instructions, image=image, audio=audio,
                    folder=folder, verdicts=verdicts, ratings=ratings, pending=pending, port=port,
                    browser=browser, show_first=show_first, prefill=prefill, reword=_reworded,
                    review=self._engine is not self._engine.evaluation,
                )  # fmt: skip
        finally:
            with _storage.read(path, reuse=self._engine.evaluation) as (engine, _):
                self._keep(engine)
        return self

    def export(self, *, errors: bool = False, skipped: bool = False) -> pd.DataFrame:
        """The labelled items, as ``skstrat export`` writes them.

        Parameters
        ----------
        errors : bool, default=False
            Only the items that a model got wrong.
        skipped : bool, default=False
            The skipped items instead.

        Returns
        -------
        DataFrame
            Indexed by position: the id and the shown columns as text, the prediction, ``label``,
            ``correct`` and ``sampling_weight``; and ``labeller`` and ``note`` if any item has one.
            Once a review has answers, these go by it where it has one, and the other items have
            the weight 0. Columns that begin with ``first_`` and ``review_`` then give both answers.
            A review exports only its own items.
        """
        saved = Saved(self._engine, self._items)
        return as_frame(saved, exported_rows(saved, errors=errors, skipped=skipped))

    @property
    def log_(self) -> pd.DataFrame:
        """One row for each answer, correction, withdrawal, skip and change of budget.

        The columns are ``time``, ``action``, ``position``, ``id``, ``answer``, ``previous``,
        ``labeller`` and ``note``. The action ``repeat`` is a standing answer from another labeller,
        or with another note. Labels given to ``fit`` have no row until they are changed.
        With a review, ``stage`` says ``first`` or ``review``; a review lists only its own rows.
        """
        return log_frame(Saved(self._engine, self._items))


def _texts(classes: Any) -> list[str]:
    return list(map(cell_text, as_column("classes", classes).tolist()))
