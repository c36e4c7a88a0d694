"""Reads returned files into an evaluation, or takes their answers back out of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from skstrat._answers.kind import LabelKind
from skstrat._answers.whole_labels import WholeLabels
from skstrat._formats.errors import Problems
from skstrat._formats.json_records import records_table
from skstrat._formats.reading import read_table
from skstrat._formats.table import Table
from skstrat._formats.text import cell_text, tidy
from skstrat._labelling import label_studio
from skstrat._labelling.batch import LABEL, NOTE, OWN_PREFIX
from skstrat._labelling.conflicts import is_stored, store_answers, stored_answers
from skstrat._labelling.returned_columns import Layout
from skstrat._labelling.returned_ids import IdMatcher
from skstrat._labelling.returned_rows import Answer, Shown, find_items, read_answers
from skstrat._labelling.returned_stage import is_of_review
from skstrat._labelling.saved import Saved


@dataclass(frozen=True)
class Tally:
    """What some files did to one stage of the evaluation."""

    stage: Saved
    n_changed: int  # new labels, or withdrawn answers
    others: dict[str, int]  # by what became of them


class _Tray:
    """What one stage has handed out, and the answers that have come for it."""

    def __init__(self, saved: Saved) -> None:
        self.saved, self.before = saved, stored_answers(saved)
        positions = self.before.index.tolist()
        self.issued = dict(zip(positions, saved.items.ids(positions), strict=True))
        self.ids = IdMatcher(self.issued, saved.items.has_id)
        self.answers: list[Answer] = []
        self.sources: dict[int, str] = {}  # the file that answered each item

    @cached_property
    def shown(self) -> Shown:
        positions = list(self.issued)
        columns = self.saved.items.carried(positions) | self.saved.prediction_columns(positions)
        return {name: dict(zip(positions, cells, strict=True)) for name, cells in columns.items()}


class Inbox:
    """After an error the evaluation holds a part of the answers, and must not be saved.

    ``label`` and ``correct`` name the columns of answers, where they have no usual name.
    ``labeller`` stands for the rows that name none, and ``classes`` are added first.
    ``review`` says whether the files are the review's; by default each must tell that itself.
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
        review: bool | None = None,
    ) -> None:
        if correct and saved.is_leaderboard:
            raise ValueError("A leaderboard needs true labels, so leave out --correct.")
        if correct and saved.n_models > 1:
            raise ValueError("A comparison's verdicts are in the columns correct_a and correct_b.")
        if review and saved.engine.evaluation.review is None:
            raise ValueError("This evaluation has no review yet. Begin one with query --review.")
        self.notes: list[str] = []  # on how the files were read
        self.added: list[Any] = saved.add_classes(classes)
        self._saved, self._encoding, self._is_review = saved, encoding, review
        self._trays, items = list(map(_Tray, saved.stages)), saved.items
        self._layout = Layout(
            id_name=items.id_name,
            carried=items.carried_names,
            n_models=saved.n_models,
            model_names=saved.engine.pool.model_names,
            label=label,
            correct=correct,
            labeller=labeller,
        )
        self._known_words = [*self._trays[0].issued.values(), *map(cell_text, saved.labels.classes)]

    def set_label(self, item_id: str, label: str, note: str | None) -> list[Tally]:
        """As a file of one row would, over any earlier answer."""
        column = LABEL if self._saved.engine.takes_labels else self._saved.verdicts.column_names[0]
        if not tidy(label):
            raise ValueError("The label is empty. Give a label, or skip.")
        row = {self._layout.id_name: item_id, column: label, OWN_PREFIX + NOTE: note}
        table = records_table([row], [1], "--set", "item")
        table.nulls.clear()  # A person typed it.
        return self.store([table], overwrite=True, trust_ids=False)

    def store(
        self, paths: Sequence[Path | Table], *, overwrite: bool, trust_ids: bool
    ) -> list[Tally]:
        """One tally for each stage that got a file."""
        used, known = set(), len(self._saved.labels.classes)
        for tray, path, found, problems in self._read(
            paths, check=not trust_ids, overwrite=overwrite
        ):
            store_answers(tray.saved, found, problems, overwrite=overwrite, sources=tray.sources)
            problems.raise_if_any()
            tray.sources |= {answer.position: path for answer in found if answer.kind != "skip"}
            used.add(tray)
        if isinstance(labels := self._saved.labels, WholeLabels):
            self.added += labels.classes[known:]  # A slip of the pen would show here.
        return [_tally(tray) for tray in self._trays if tray in used]

    def withdraw(self, paths: Sequence[Path]) -> list[Tally]:
        used = set()
        # A file whose rows had slipped is just the one to withdraw.
        for tray, _, _, problems in self._read(paths, check=False, overwrite=False):
            problems.raise_if_any()
            used.add(tray)
        return [_withdraw(tray, self._layout.labeller) for tray in self._trays if tray in used]

    def _add_classes(self, names: list[str]) -> LabelKind:
        self.added += self._saved.add_classes(names)
        return self._saved.labels

    def _table(self, path: Path) -> Table:
        kind_of, words = self._layout.kind_of, self._known_words
        table = read_table(path, kind_of, encoding=self._encoding, known_words=words)
        return label_studio.flattened(table)

    def _tray_for(self, table: Table, *, overwrite: bool) -> _Tray:
        first, *review = self._trays
        is_review = is_of_review(
            table, self._layout, find_items(table, self._layout, first.ids),
            review[0].issued if review else None, said=self._is_review, overwrite=overwrite,
        )  # fmt: skip
        return review[0] if is_review else first

    def _read(
        self, paths: Sequence[Path | Table], *, check: bool, overwrite: bool
    ) -> Iterator[tuple[_Tray, str, list[Answer], Problems]]:
        for given in paths:
            table = given if isinstance(given, Table) else self._table(given)
            path = table.source if isinstance(given, Table) else str(given)
            tray = self._tray_for(table, overwrite=overwrite)
            answers, problems = read_answers(
                table, self._layout, tray.ids, self._saved.labels, tray.shown,
                check=check, add_classes=self._add_classes,
            )  # fmt: skip
            tray.answers += answers
            self.notes += [f"{path}: {note}" if len(paths) > 1 else note for note in table.notes]
            if not answers:
                self.notes.append(
                    f"{path} is blank: no row has an answer. Was it saved once filled in?"
                )
            yield tray, path, answers, problems


def _withdraw(tray: _Tray, labeller: str | None) -> Tally:
    """Only answers that the files still hold, so that none is lost."""
    saved, answers, rows = tray.saved, tray.answers, tray.before.to_dict("index")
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
    return Tally(saved, len(same), {what: len(found) for what, found in kept.items()})


def _tally(tray: _Tray) -> Tally:
    answers, before, after = tray.answers, tray.before, stored_answers(tray.saved)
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
    return Tally(tray.saved, int((is_labelled & ~was_labelled).sum()), others)
