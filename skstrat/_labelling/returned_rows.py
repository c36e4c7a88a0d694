"""Reads the labels and verdicts of a returned batch."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

from skstrat._answers.kind import LabelKind
from skstrat._answers.verdicts import Verdicts
from skstrat._answers.vocabulary import UnknownClassError, is_skip
from skstrat._formats.errors import Problems, counted, quoted
from skstrat._formats.numbers import Marks, marks_of
from skstrat._formats.table import Table
from skstrat._formats.text import name_key, tidy
from skstrat._labelling import label_studio
from skstrat._labelling.batch import POSITION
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

#: What each shown column and each prediction was, by name and then by the item's position.
Shown = Mapping[str, Mapping[int, str]]

# How a class may spell its place in a taxonomy.
_PATH_JOINTS = ("/", " / ", " > ", ">", ".", ":", "::")


@dataclass(frozen=True)
class Answer:
    """What one row says of one item: a label, one verdict a model, or that nobody can tell."""

    kind: Literal["label", "verdict", "skip"]
    value: Any
    position: int = field(compare=False)
    row: int = field(compare=False)
    text: str = field(compare=False)


def read_answers(
    table: Table,
    layout: Layout,
    ids: IdMatcher,
    label_kind: LabelKind,
    shown: Shown,
    *,
    check: bool = True,
) -> tuple[list[Answer], Problems]:
    """One answer for each item that has one, and what is wrong with the other rows.

    With ``check``, a file is refused whose rows do not show what was ``shown`` of their items.
    """
    table = label_studio.flattened(table)
    item_ids = table.texts(id_column(table, layout))
    found = _find_items(table, item_ids, ids)
    positions = [-1 if isinstance(position, ValueError) else position for position in found]
    if is_export(table):
        table = _without_own_text(table, layout, shown, positions)
    label_name, verdict_names = columns_of_answers(
        table, layout, lambda name: _CellParser(label_kind).could_be_notes(table.texts(name))
    )
    if check:
        columns = _returned_columns(table, shown, but=[label_name, *verdict_names])
        _check_belonging(table, columns, layout, shown, positions, label_kind)

    labels = _cells(table, label_name)
    verdicts = zip(*(_cells(table, name) for name in verdict_names or [""]), strict=True)
    marks = marks_of(_CellParser(label_kind).readable(labels), table.decimal_mark)
    rows = zip(table.rows.tolist(), item_ids, found, labels, verdicts, strict=True)
    return _parse_rows(table, list(rows), _CellParser(label_kind, marks))


def _cells(table: Table, name: str | None) -> list[str]:
    return table.texts(name) if name else [""] * len(table.frame)


def _find_items(table: Table, item_ids: list[str], ids: IdMatcher) -> list[int | ValueError]:
    """Each row's position in the pool, or why it has none."""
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
    parser: "_CellParser",
) -> tuple[list[Answer], Problems]:
    problems = table.problems()
    may_repeat = is_export(table)  # It has one row for each annotation of a task.
    answers: dict[int, list[Answer]] = {}
    first_rows: dict[int, int] = {}
    strays: list[int] = []
    for row, item_id, position, label, verdicts in rows:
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
            if isinstance(error, UnknownClassError):
                problems.advise(
                    "Spell each class as the model does. Name only a further class, which the "
                    "model never predicts, with --classes. Write skip for an item that nobody can "
                    "label, or leave its cell empty for later."
                )
            continue
        for kind, value, text in parsed if position >= 0 else ():
            answer = Answer(kind, value, position, row, text)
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

    def plain(self, cell: str) -> str:
        """The label in a cell, which may be wrapped in Label Studio's JSON."""
        if self._is_class(cell):
            return cell
        path = label_studio.answer_path(cell)
        whole = (joint.join(path) for joint in _PATH_JOINTS)
        return next(filter(self._is_class, whole), path[-1])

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
            found.append(("label", self.label_kind.parse_cell(label.strip(), self.marks), label))
        if any(map(is_skip, verdicts)):
            found.append(("skip", None, "skip"))
        elif any(map(tidy, verdicts)):
            parsed = Verdicts(len(verdicts)).parse_cells(verdicts)
            found.append(("verdict", parsed, ", ".join(verdicts)))
        return found
