"""Reads returned files into an evaluation, or takes their answers back out of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from skstrat._formats.errors import Problems
from skstrat._formats.reading import read_table
from skstrat._formats.text import cell_text
from skstrat._labelling.conflicts import is_stored, store_answers, stored_answers
from skstrat._labelling.returned_columns import Layout
from skstrat._labelling.returned_ids import IdMatcher
from skstrat._labelling.returned_rows import Answer, Shown, read_answers
from skstrat._labelling.saved import Saved


@dataclass(frozen=True)
class Tally:
    """What some files did to the evaluation."""

    n_changed: int  # new labels, or withdrawn answers
    others: dict[str, int]  # by what became of them


class Inbox:
    """After an error the evaluation holds a part of the answers, and must not be saved.

    ``label`` and ``correct`` name the columns of answers, where they have no usual name.
    """

    def __init__(
        self,
        saved: Saved,
        *,
        label: str | None = None,
        correct: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self.notes: list[str] = []  # on how the files were read
        self._saved, self._encoding, self._labels = saved, encoding, saved.labels
        self._before = stored_answers(saved)
        items, positions = saved.items, self._before.index.tolist()
        self._layout = Layout(
            id_name=items.id_name,
            carried=items.carried_names,
            n_models=saved.n_models,
            model_names=saved.engine.pool.model_names,
            label=label,
            correct=correct,
        )
        ids = items.ids(positions)
        self._ids = IdMatcher(dict(zip(positions, ids, strict=True)), items.has_id)
        self._known_words = [*ids, *map(cell_text, self._labels.classes)]
        predictions = saved.prediction_columns(positions)
        self._shown: Shown = {
            name: dict(zip(positions, cells, strict=True))
            for name, cells in (items.carried(positions) | predictions).items()
        }

    def store(self, paths: Sequence[Path], *, overwrite: bool, trust_ids: bool) -> Tally:
        answers: list[Answer] = []
        sources: dict[int, Path] = {}
        for path, found, problems in self._read(paths, check=not trust_ids):
            store_answers(self._saved, found, problems, overwrite=overwrite, sources=sources)
            problems.raise_if_any()
            answers += found
            sources |= {answer.position: path for answer in found if answer.kind != "skip"}
        return _tally(answers, self._before, stored_answers(self._saved))

    def withdraw(self, paths: Sequence[Path]) -> Tally:
        answers: list[Answer] = []
        # A file whose rows had slipped is just the one to withdraw.
        for _, found, problems in self._read(paths, check=False):
            problems.raise_if_any()
            answers += found
        return _withdraw(self._saved, answers, self._before)

    def _read(
        self, paths: Sequence[Path], *, check: bool
    ) -> Iterator[tuple[Path, list[Answer], Problems]]:
        for path in paths:
            table = read_table(
                path, self._layout.kind_of, encoding=self._encoding, known_words=self._known_words
            )
            answers, problems = read_answers(
                table, self._layout, self._ids, self._labels, self._shown, check=check
            )
            self.notes += [f"{path}: {note}" if len(paths) > 1 else note for note in table.notes]
            if not answers:
                self.notes.append(
                    f"{path} is blank: no row has an answer. Was it saved once filled in?"
                )
            yield path, answers, problems


def _withdraw(saved: Saved, answers: list[Answer], stored: pd.DataFrame) -> Tally:
    """Only answers that the files still hold, so that none is lost."""
    rows = stored.to_dict("index")
    in_files = {answer.position for answer in answers}
    pending = {position for position in in_files if rows[position]["status"] == "pending"}
    given = {position for position in in_files if rows[position]["batch"] < 0}
    # A file's label outranks its verdict on the same item.
    decisive = {a.position: a for a in sorted(answers, key=lambda answer: answer.kind == "label")}
    same = {p for p, answer in decisive.items() if is_stored(saved, answer, rows[p])} - given
    saved.engine.withdraw(sorted(same))
    kept = {
        "not stored": pending,
        "kept, since another answer is stored": in_files - pending - given - same,
        "kept, since fit was given them": given,
    }
    return Tally(len(same), {what: len(found) for what, found in kept.items()})


def _tally(answers: list[Answer], before: pd.DataFrame, after: pd.DataFrame) -> Tally:
    was_labelled, is_labelled = before["status"] == "labelled", after["status"] == "labelled"
    is_changed = (before.astype(str).fillna("") != after.astype(str).fillna("")).any(axis=1)
    in_file = before.index.isin([answer.position for answer in answers])
    as_skip = before.index.isin([answer.position for answer in answers if answer.kind == "skip"])
    counts = {
        "replaced": is_changed & was_labelled,
        "skipped": is_changed & ~is_labelled,
        "stored before": in_file & ~is_changed & ~(as_skip & was_labelled),
        "marked skip, but labelled before and kept so": as_skip & was_labelled,
    }
    others = {what: int(found.sum()) for what, found in counts.items()}
    return Tally(int((is_labelled & ~was_labelled).sum()), others)
