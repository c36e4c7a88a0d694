"""Reads returned files into an evaluation, or takes their answers back out of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from skstrat._answers.kind import LabelKind
from skstrat._formats.errors import Problems
from skstrat._formats.json_records import records_table
from skstrat._formats.reading import read_table
from skstrat._formats.table import Table
from skstrat._formats.text import cell_text, tidy
from skstrat._labelling.batch import LABEL, NOTE, OWN_PREFIX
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
    ``labeller`` stands for the rows that name none, and ``classes`` are added first.
    """

    def __init__(
        self,
        saved: Saved,
        *,
        label: str | None = None,
        correct: str | None = None,
        encoding: str | None = None,
        labeller: str | None = None,
        classes: Sequence[str] = (),
    ) -> None:
        if correct and saved.is_leaderboard:
            raise ValueError("A leaderboard needs true labels, so leave out --correct.")
        if correct and saved.n_models > 1:
            raise ValueError("A comparison's verdicts are in the columns correct_a and correct_b.")
        self.notes: list[str] = []  # on how the files were read
        self.added: list[Any] = saved.add_classes(classes)
        self._saved, self._encoding = saved, encoding
        self._before = stored_answers(saved)
        items, positions = saved.items, self._before.index.tolist()
        self._layout = Layout(
            id_name=items.id_name,
            carried=items.carried_names,
            n_models=saved.n_models,
            model_names=saved.engine.pool.model_names,
            label=label,
            correct=correct,
            labeller=labeller,
        )
        ids = items.ids(positions)
        self._ids = IdMatcher(dict(zip(positions, ids, strict=True)), items.has_id)
        self._known_words = [*ids, *map(cell_text, saved.labels.classes)]
        predictions = saved.prediction_columns(positions)
        self._shown: Shown = {
            name: dict(zip(positions, cells, strict=True))
            for name, cells in (items.carried(positions) | predictions).items()
        }

    def set_label(self, item_id: str, label: str, note: str | None) -> Tally:
        """As a file of one row would, over any earlier answer."""
        column = LABEL if self._saved.engine.takes_labels else self._saved.verdicts.column_names[0]
        if not tidy(label):
            raise ValueError("The label is empty. Give a label, or skip.")
        row = {self._layout.id_name: item_id, column: label, OWN_PREFIX + NOTE: note}
        table = records_table([row], [1], "--set", "item")
        return self.store([table], overwrite=True, trust_ids=False)

    def store(self, paths: Sequence[Path | Table], *, overwrite: bool, trust_ids: bool) -> Tally:
        answers: list[Answer] = []
        sources: dict[int, str] = {}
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
        return _withdraw(self._saved, answers, self._before, self._layout.labeller)

    def _add_classes(self, names: list[str]) -> LabelKind:
        self.added += self._saved.add_classes(names)
        return self._saved.labels

    def _table(self, path: Path) -> Table:
        kind_of, words = self._layout.kind_of, self._known_words
        return read_table(path, kind_of, encoding=self._encoding, known_words=words)

    def _read(
        self, paths: Sequence[Path | Table], *, check: bool
    ) -> Iterator[tuple[str, list[Answer], Problems]]:
        for given in paths:
            table = given if isinstance(given, Table) else self._table(given)
            path = table.source if isinstance(given, Table) else str(given)
            answers, problems = read_answers(
                table, self._layout, self._ids, self._saved.labels, self._shown,
                check=check, add_classes=self._add_classes,
            )  # fmt: skip
            self.notes += [f"{path}: {note}" if len(paths) > 1 else note for note in table.notes]
            if not answers:
                self.notes.append(
                    f"{path} is blank: no row has an answer. Was it saved once filled in?"
                )
            yield path, answers, problems


def _withdraw(
    saved: Saved, answers: list[Answer], stored: pd.DataFrame, labeller: str | None
) -> Tally:
    """Only answers that the files still hold, so that none is lost."""
    rows = stored.to_dict("index")
    in_files = {answer.position for answer in answers}
    pending = {position for position in in_files if rows[position]["status"] == "pending"}
    given = {position for position in in_files if rows[position]["batch"] < 0}
    # A file's label outranks its verdict on the same item.
    decisive = {a.position: a for a in sorted(answers, key=lambda answer: answer.kind == "label")}
    same = {p for p, answer in decisive.items() if is_stored(saved, answer, rows[p])} - given
    saved.engine.withdraw(sorted(same), labeller=labeller)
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
