"""Reads the labels and verdicts of a returned batch."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from skstrat._answers.class_labels import NONE_OF_THESE
from skstrat._answers.kind import LabelKind
from skstrat._answers.verdicts import Verdicts
from skstrat._answers.vocabulary import UnknownClassError, is_skip
from skstrat._answers.whole_labels import WholeLabels
from skstrat._formats.errors import Problems, counted, quoted
from skstrat._formats.formulas import unguard
from skstrat._formats.numbers import Marks, marks_of
from skstrat._formats.table import Table
from skstrat._formats.text import fold, name_key, tidy
from skstrat._labelling import label_studio
from skstrat._labelling.batch import LABELLER, NOTE, POSITION
from skstrat._labelling.belonging import Returned, describe, foreign_cells, foreign_predictions
from skstrat._labelling.returned_columns import (
    Layout,
    columns_of_answers,
    id_column,
    is_export,
    named,
    shown_column,
)
from skstrat._labelling.returned_ids import IdMatcher
from skstrat._labelling.returned_whole import ReturnedWhole
from skstrat._labelling.unread_columns import check_unread, shown_elsewhere

#: What each shown column and each prediction was, by name and then by the item's position.
Shown = Mapping[str, Mapping[int, str]]

# How a class may spell its place in a taxonomy.
_PATH_JOINTS = ("/", " / ", " > ", ">", ".", ":", "::")
_NEW_CLASS = re.compile(r"\s*new\s*:\s*(\S.*?)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Answer:
    """What one row says of one item: a label, one verdict a model, or that nobody can tell."""

    kind: Literal["label", "verdict", "skip"]
    value: Any
    position: int = field(compare=False)
    row: int = field(compare=False)
    text: str = field(compare=False)
    labeller: str | None = field(default=None, compare=False)
    note: str | None = field(default=None, compare=False)


def read_answers(
    table: Table,
    layout: Layout,
    ids: IdMatcher,
    label_kind: LabelKind,
    shown: Shown,
    *,
    check: bool = True,
    add_classes: Callable[[list[str]], LabelKind] | None = None,
) -> tuple[list[Answer], Problems]:
    """One answer for each item that has one, and what is wrong with the other rows.

    With ``check``, a file is refused whose rows do not show what was ``shown`` of their items.
    ``add_classes`` takes those that cells name as new, and returns the labels with them.
    """
    table = label_studio.flattened(table)
    item_ids = table.texts(id_column(table, layout))
    found = find_items(table, layout, ids)
    positions = [-1 if isinstance(position, ValueError) else position for position in found]
    if is_export(table):
        table = _without_own_text(table, layout, shown, positions)
    whole = None
    if isinstance(label_kind, WholeLabels):
        table = (whole := ReturnedWhole(table, layout, label_kind.cells)).table
    parser = _CellParser(label_kind, is_export=is_export(table))
    label_name, verdict_names = columns_of_answers(
        table, layout, lambda name: parser.could_be_notes(table.texts(name))
    )
    read = [name for name in (label_name, *verdict_names) if name]
    unread = [name for name in layout.added_columns(table) if name not in read]
    if check:
        columns = _returned_columns(table, shown, but=read)
        absent = {name: shown[name] for name in layout.carried if name in shown.keys() - columns}
        columns |= shown_elsewhere(table, unread, absent)
        _check_belonging(table, columns, layout, shown, positions, label_kind)
    if label_name:
        check_unread(table, unread, label_name, label_kind)

    labels = _cells(table, label_name)
    if whole and label_name:
        predicted = [shown[name] for name in layout.predictions]
        labels = whole.labels(
            label_name, [[own.get(p, "") for own in predicted] for p in positions]
        )
    elif add_classes and (new := parser.new_classes(labels)):
        parser = replace(parser, label_kind=add_classes(new))
    verdicts = zip(*(_cells(table, name) for name in verdict_names or [""]), strict=True)
    parser = replace(parser, marks=marks_of(parser.readable(labels), table.decimal_mark))
    rows = zip(table.rows.tolist(), item_ids, found, labels, verdicts, strict=True)
    signatures = _signatures(table, layout)
    return _parse_rows(table, list(rows), signatures, parser)


def _signatures(table: Table, layout: Layout) -> list[tuple[str | None, str | None]]:
    """Each row's labeller and note."""
    names, notes = (_cells(table, layout.column_of(table, what)) for what in (LABELLER, NOTE))
    return [
        (unguard(name).strip() or layout.labeller, unguard(note).strip() or None)
        for name, note in zip(names, notes, strict=True)
    ]


def _cells(table: Table, name: str | None) -> list[str]:
    return table.texts(name) if name else [""] * len(table.frame)


def find_items(table: Table, layout: Layout, ids: IdMatcher) -> list[int | ValueError]:
    """Each row's position in the pool, or why it has none."""
    item_ids = table.texts(id_column(table, layout))
    found: list[int | ValueError] = []
    for item_id, position in zip(item_ids, _cells(table, named(table, POSITION)), strict=True):
        try:
            found.append(ids.find(item_id, position))
        except ValueError as error:
            found.append(error)
    return found


def _returned_columns(table: Table, shown: Shown, but: Sequence[str | None] = ()) -> dict[str, str]:
    """The table's column for each shown one that has come back."""
    overwritten = set(map(name_key, label_studio.EXPORT_COLUMNS)) if is_export(table) else set()
    columns = {
        name: shown_column(table, name) for name in shown if name_key(name) not in overwritten
    }
    return {name: own for name, own in columns.items() if own and own not in but}


def _without_own_text(table: Table, layout: Layout, shown: Shown, positions: list[int]) -> Table:
    """For an export in which a control may have the name of a shown column."""
    asked = {name_key(name) for name in (layout.label, layout.correct) if name}
    if not asked and layout.added_columns(table):
        return table
    own = {
        column: [shown[name].get(position, "") for position in positions]
        for name, column in _returned_columns(table, shown).items()
        if column == named(table, name) and (not asked or name_key(name) in asked)
    }
    return label_studio.with_data_set_apart(table, own, in_any_case=bool(asked))


def _check_belonging(
    table: Table,
    columns: Mapping[str, str],
    layout: Layout,
    shown: Shown,
    positions: list[int],
    label_kind: LabelKind,
) -> None:
    foreign = {}
    for name, column in columns.items():
        rows = zip(table.rows.tolist(), positions, table.texts(column), strict=True)
        cells = [Returned(row, shown[name][at], text) for row, at, text in rows if at >= 0]
        if name in layout.predictions:
            foreign[name] = foreign_predictions(cells, label_kind)
        else:
            foreign[name] = foreign_cells(cells, list(shown[name].values()))
    problems = table.problems()
    for row, message in describe(foreign):
        problems.add(row, message)
    problems.advise(
        "These rows do not show the items that their ids name. Were some columns sorted without "
        "the others, or is the file from another model or pool? If each answer does belong to the "
        "id in its row, pass --trust-ids."
    )
    problems.raise_if_any()


def _parse_rows(
    table: Table,
    rows: Sequence[tuple[int, str, int | ValueError, str, Sequence[str]]],
    signatures: Sequence[tuple[str | None, str | None]],
    parser: "_CellParser",
) -> tuple[list[Answer], Problems]:
    problems = table.problems()
    may_repeat = is_export(table)  # It has one row for each annotation of a task.
    answers: dict[int, list[Answer]] = {}
    first_rows: dict[int, int] = {}
    strays: list[int] = []
    for (row, item_id, position, label, verdicts), signed in zip(rows, signatures, strict=True):
        if isinstance(position, ValueError):
            if any(map(tidy, [label, *verdicts])):
                problems.add(row, position)
            else:
                strays.append(row)
            position = -1
        elif first_rows.setdefault(position, row) != row and not may_repeat:
            earlier = f"{table.unit} {first_rows[position]}"
            problems.add(row, f"the id {quoted(item_id)} is a duplicate of {earlier}")
            position = -1
        try:
            parsed = parser.parse(label, verdicts)
        except ValueError as error:
            problems.add(row, error)
            if isinstance(error, UnknownClassError) and parser.label_kind.choices is None:
                problems.advise("Name a further tag, which the model never predicts, in --classes.")
            elif isinstance(error, UnknownClassError):
                problems.advise(
                    "Spell each class as the model does. Name only a further class, which the "
                    "model never predicts, with --classes or as in 'new: fox'; or write "
                    f"'{NONE_OF_THESE}'. Write skip for an item that nobody can label, or leave "
                    "its cell empty for later."
                )
            continue
        for kind, value, text in parsed if position >= 0 else ():
            answer = Answer(kind, value, position, row, text, *signed)
            _add(answers.setdefault(position, []), answer, item_id, problems)
    if strays:
        table.notes.append(
            f"Passed over {counted(len(strays), table.unit)} with no answer and no id that was "
            f"handed out; the first is {table.unit} {strays[0]}."
        )
    return [answer for of_item in answers.values() for answer in of_item], problems


def _add(earlier: list[Answer], answer: Answer, item_id: str, problems: Problems) -> None:
    """Keep a label and a verdict side by side: only the evaluation knows if they agree."""
    if answer in earlier:
        return
    for other in earlier:
        if other.kind == answer.kind or "skip" in (other.kind, answer.kind):
            problems.add(
                answer.row,
                f"the answers for the item {quoted(item_id)} disagree: {quoted(other.text)} and "
                f"{quoted(answer.text)}; settle on one",
            )
            return
    earlier.append(answer)


@dataclass(frozen=True)
class _CellParser:
    label_kind: LabelKind
    marks: Marks = field(default_factory=Marks)
    is_export: bool = False

    def plain(self, cell: str) -> str:
        """The label in a cell, which may be wrapped in Label Studio's JSON."""
        if isinstance(self.label_kind, WholeLabels) or self._is_class(cell):
            return cell
        if name := self._named_as_new(cell):
            return name
        entries = label_studio.bare_list(cell)
        are_texts = all(isinstance(entry, str) for entry in entries)
        if self.label_kind.takes_any_text and not are_texts:
            return cell  # such as [3], which no tool writes for a choice
        # A flat export gives one nested choice as its path. Several choices are several classes.
        is_path = self.is_export and len(entries) > 1 and are_texts
        if is_path and not any(map(self._is_class, entries[:-1])):
            return self._class_at(entries) or label_studio.answer_path(cell)[-1]
        path = label_studio.answer_path(cell)
        return self._class_at(path) or path[-1]

    def _class_at(self, path: list[str]) -> str | None:
        whole = (joint.join(path) for joint in _PATH_JOINTS)
        return next(filter(self._is_class, [*whole, path[-1]]), None)

    def _named_as_new(self, cell: str) -> str | None:
        found = _NEW_CLASS.fullmatch(cell)
        return found[1] if found and self.label_kind.choices is not None else None

    def new_classes(self, cells: Sequence[str]) -> list[str]:
        """The first spelling of each."""
        names = (self._named_as_new(cell) for cell in reversed(cells) if not self._is_class(cell))
        by_key = {fold(name): name for name in names if name and not self._is_class(name)}
        return sorted(name for name in by_key.values() if not is_skip(name))

    def readable(self, cells: Sequence[str]) -> list[str]:
        """The labels in those cells that hold one."""
        labels = []
        for cell in set(cells):
            with suppress(ValueError):
                labels.append(self.plain(cell))
        return list(filter(tidy, labels))

    def could_be_notes(self, cells: Sequence[str]) -> bool:
        """Only open classes would take a note for a label."""
        if not self.label_kind.takes_any_text:
            return False
        labels = self.readable(cells)
        return 2 * sum(map(self._is_class, labels)) < len(labels)

    def _is_class(self, text: str) -> bool:
        return bool(self.label_kind.candidates(text))

    def parse(self, label: str, verdicts: Sequence[str]) -> list[tuple[Any, Any, str]]:
        """The kind, value and text of each answer in a row."""
        label = self.plain(label)
        verdicts = [label_studio.answer_path(cell)[-1] for cell in verdicts]
        found: list[tuple[Any, Any, str]] = []
        if self.label_kind.means_skip(label):
            found.append(("skip", None, label))
        elif tidy(label):
            cell = label if isinstance(self.label_kind, WholeLabels) else label.strip()
            found.append(("label", self.label_kind.parse_cell(cell, self.marks), label))
        if any(map(is_skip, verdicts)):
            found.append(("skip", None, "skip"))
        elif any(map(tidy, verdicts)):
            parsed = Verdicts(len(verdicts)).parse_cells(verdicts)
            found.append(("verdict", parsed, ", ".join(verdicts)))
        return found
