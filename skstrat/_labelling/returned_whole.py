"""Brings each row's set or text in a returned batch to one cell, from whatever columns hold it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from skstrat._answers.field_cells import field_value
from skstrat._answers.vocabulary import is_skip, parse_verdict
from skstrat._answers.whole_cells import EMPTY, SKIP, WholeCells, as_json
from skstrat._data.book import FIELDS, TEXT
from skstrat._data.frozen import in_order
from skstrat._formats.errors import counted, listed, quoted
from skstrat._formats.formulas import is_error_value
from skstrat._formats.literals import check_length
from skstrat._formats.numbers import marks_of
from skstrat._formats.table import Table
from skstrat._formats.text import fold, tidy
from skstrat._labelling.batch import CHECKED, LABEL
from skstrat._labelling.label_studio import ANNOTATED
from skstrat._labelling.returned_columns import Layout, is_export, named
from skstrat._labelling.rewrites import is_redressed
from skstrat._labelling.studio_controls import SKIP_CONTROL, annotated

_MARK_CHECKED = (
    f"Write yes in {CHECKED} for each row that was checked, also where nothing had to change. If "
    "all were checked, delete that column."
)


class ReturnedWhole:
    """Its `table` has none of the further columns, and one for the label."""

    def __init__(self, table: Table, layout: Layout, cells: WholeCells) -> None:
        self._given, self._cells = table, cells
        prefix = f"{layout.label or LABEL}.".lower()
        self._field_of = {
            column: cells.name(column[len(prefix) :])
            for column in table.names
            if cells.form == FIELDS and column.lower().startswith(prefix)
            if column not in layout.carried or cells.names.candidates(column[len(prefix) :])
        }
        further = [
            *self._field_of,
            *filter(None, (named(table, n) for n in (CHECKED, SKIP_CONTROL))),
        ]
        self.table = replace(table, frame=table.frame.drop(columns=further))
        # An export lacks a control that no annotation has used.
        asks_verdicts = layout.correct or named(table, layout.predictions[0])
        is_unused = is_export(table) and not (asks_verdicts or layout.added_columns(self.table))
        if (self._field_of or is_unused) and not named(table, layout.label or LABEL):
            self.table.frame = self.table.frame.assign(**{layout.label or LABEL: ""})
        self._redressed: list[tuple[str, str]] = []

    def labels(self, name: str, predictions: Sequence[Sequence[str]]) -> list[str]:
        """`predictions` has each row's cell for each model."""
        table, problems = self._given, self._given.problems()
        own = plain = self.table.texts(name)
        if self._cells.form == TEXT:
            own = self.table.exact_texts(name, _is_plain_word)
        fields = {column: table.texts(column) for column in self._field_of}
        self._marks = {c: marks_of(texts, table.decimal_mark) for c, texts in fields.items()}
        marks, skips, flat, full = map(
            self._column, (CHECKED, SKIP_CONTROL, "annotation_id", ANNOTATED)
        )
        labels, n_unchecked, n_unmarked = [], 0, 0
        for i, row in enumerate(table.rows.tolist()):
            cell, typed = own[i], {column: texts[i] for column, texts in fields.items()}
            try:
                check_length(max([cell, *typed.values()], key=len))
                if is_export(table) and (flat[i] or full[i]):
                    typed = {c: annotated(text, self._cells) for c, text in typed.items()}
                    cell = SKIP if skips[i] else annotated(plain[i], self._cells)
                    if not any(map(tidy, [cell, *typed.values()])):
                        cell, n_unmarked = EMPTY, n_unmarked + 1
                n_unmarked += cell == '[""]' and not plain[i]
                predicted = [self._cells.parse(text) for text in predictions[i] if text]
                cell = self._with_fields(cell, typed, predicted)
                if self._cells.form == TEXT:
                    self._note_redressed(cell, predicted)
                if named(table, CHECKED) and not self._counts(cell, marks[i], predicted):
                    cell, n_unchecked = "", n_unchecked + bool(tidy(cell))
            except ValueError as error:
                problems.add(row, error)
                if CHECKED in str(error):
                    problems.advise(_MARK_CHECKED)
            labels.append(cell)
        problems.raise_if_any()
        self._add_notes(n_unchecked, n_unmarked)
        return labels

    def _column(self, name: str) -> list[str]:
        own = named(self._given, name)
        return list(map(tidy, self._given.texts(own))) if own else [""] * len(self._given.frame)

    def _with_fields(self, cell: str, typed: dict[str, str], predicted: list[Any]) -> str:
        typed = {column: text for column, text in typed.items() if tidy(text)}
        if not typed or self._cells.means_skip(cell):
            return cell
        if any(fold(text) == SKIP for text in typed.values()):
            return SKIP
        answer = self._cells.parse_typed(cell) if tidy(cell) else {}
        unasked = set().union(*predicted) - {*self._field_of.values(), *answer}
        if unasked and not is_export(self._given):
            raise ValueError(f"there is no column for the fields {listed(in_order(unasked))}")
        for column, text in typed.items():
            name = self._field_of[column]
            if name in answer:
                raise ValueError(f"{quoted(name)} is given twice, also in {quoted(column)}")
            own = [fields[name] for fields in predicted if name in fields]
            try:
                answer[name] = field_value(
                    text, self._cells.field_types[name], own, self._marks[column]
                )
            except ValueError as error:
                raise ValueError(f"in {quoted(column)}, {error}") from None
            self._note_redressed(answer[name], own)
        return as_json(answer)

    def _counts(self, cell: str, mark: str, predicted: list[Any]) -> bool:
        """Unmarked edits must not count alone: they are just the model's mistakes."""
        is_checked = bool(mark)
        with suppress(ValueError):
            is_checked = is_checked and parse_verdict(mark)
        if not tidy(cell):
            if is_checked:
                raise ValueError(f"it is checked, but blank; write {EMPTY} for an empty answer")
            return False
        if is_checked or self._cells.means_skip(cell):
            return True
        if self._cells.parse(cell) not in predicted:
            raise ValueError(f"the answer is not the prediction, but {CHECKED} does not say yes")
        return False

    def _note_redressed(self, value: Any, predicted: list[Any]) -> None:
        texts = [own for own in predicted if isinstance(own, str) and isinstance(value, str)]
        self._redressed += [(value, own) for own in texts if is_redressed(own, value)]

    def _add_notes(self, n_unchecked: int, n_unmarked: int) -> None:
        notes = self._given.notes
        if n_unchecked:
            notes.append(f"Left out {counted(n_unchecked, 'row')} of predictions. {_MARK_CHECKED}")
        if n_unmarked:
            notes.append(f"Took {counted(n_unmarked, 'answer')} with nothing in it as empty.")
        if self._redressed:
            label, prediction = map(quoted, self._redressed[0])
            notes.append(
                f"warning: {counted(len(self._redressed), 'answer')} may only write the prediction "
                f"in another way, as {label} for {prediction}, which counts as wrong. A "
                "spreadsheet rewrites numbers and dates in a CSV file, but not in an xlsx batch. "
                "To correct it, pass --overwrite."
            )


def _is_plain_word(text: str) -> bool:
    """In JSON or Parquet a text is what it says, with no spreadsheet in between."""
    return text.isspace() or is_error_value(text.strip()) or (is_skip(text) and fold(text) != SKIP)
