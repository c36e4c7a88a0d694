"""Which columns of a returned batch name the item, show it, and answer it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from skstrat._answers.verdicts import Verdicts
from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.formulas import unguard
from skstrat._formats.table import Kind, Table
from skstrat._formats.text import name_key, tidy
from skstrat._inputs.column_names import preference, role_of
from skstrat._inputs.tables.roles import find_column
from skstrat._labelling import label_studio
from skstrat._labelling.batch import (
    FIRST_LABEL,
    LABEL,
    LABELLER,
    NOTE,
    OWN_PREFIX,
    POSITION,
    REVIEW_MARK,
    WEIGHT,
    prediction_columns,
)

_NOTE = re.compile(
    r"(?<![a-z])(note|comment|remark|feedback|reason|rationale|explanation|why)s?(?![a-z])"
)
_FREE_ANSWER = re.compile(r"answer|response|transcript(ion)?|translation|caption|text|choices?")
_SPELLINGS = {LABELLER: (LABELLER, "labeler"), NOTE: (NOTE, "notes")}


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The columns that an evaluation's batches have, and those that flags name instead."""

    id_name: str = "id"
    carried: Sequence[str] = ()
    n_models: int = 1
    model_names: Sequence[object] = ()
    label: str | None = None
    correct: str | None = None
    labeller: str | None = None  # of the rows that name none

    @property
    def predictions(self) -> list[str]:
        return prediction_columns(self.n_models, self.model_names)

    @property
    def shown(self) -> list[str]:
        """The columns that a labeller does not fill in."""
        own = [self.id_name, POSITION, REVIEW_MARK, FIRST_LABEL, label_studio.TASK_ID]
        return [*own, *self.predictions, *self.carried]

    def kind_of(self, name: str) -> Kind | None:
        known = [*self.shown, *Verdicts(self.n_models).column_names, self.label, self.correct]
        is_known = name_key(unguard(name)) in {name_key(other) for other in known if other}
        is_known |= any(name_key(name) in spellings for spellings in _SPELLINGS.values())
        return "text" if is_known or role_of(name) in ("id", "label", "correct") else None

    def added_columns(self, table: Table) -> list[str]:
        """The columns of a returned batch that hold answers, or that somebody added."""
        ours = [*self.shown, WEIGHT, *(label_studio.EXPORT_COLUMNS if is_export(table) else ())]
        taken = {shown_column(table, name) for name in ours} | {self.column_of(table, LABELLER)}
        return [name for name in table.names if name not in taken]

    def column_of(self, table: Table, what: str) -> str | None:
        """That of the labeller or of the note. One that shows the item or answers it is neither."""
        taken = {name_key(name) for name in (*self.shown, self.label, self.correct) if name}
        names = [OWN_PREFIX + what, *_SPELLINGS[what]]
        if what == LABELLER and self.labeller is None and is_export(table):
            names.append(label_studio.ANNOTATOR)
        found = (named(table, name) for name in names if name_key(name) not in taken)
        return next(filter(None, found), None)


def is_export(table: Table) -> bool:
    """Whether the table comes from Label Studio."""
    return named(table, label_studio.TASK_ID) is not None


def named(table: Table, name: str) -> str | None:
    """The table's own spelling of a name."""
    if name in table.names:
        return name
    return next((own for own in table.names if name_key(unguard(own)) == name_key(name)), None)


def shown_column(table: Table, name: str) -> str | None:
    """Where a column that went out has come back."""
    set_apart = (label_studio.DATA_PREFIX + name).lower()
    return next((own for own in table.names if own.lower() == set_apart), named(table, name))


def id_column(table: Table, layout: Layout) -> str:
    carried = set(map(name_key, layout.carried))
    usual = [name for name in table.names if role_of(name) == "id"]
    usual = sorted((name for name in usual if name_key(name) not in carried), key=preference)
    found = named(table, label_studio.TASK_ID) or named(table, layout.id_name)
    if not (found or usual):
        raise FileError(
            f"{table.source} has no column {quoted(layout.id_name)} to say which item each row is "
            f"about. It has {listed(table.names, 20)}."
        )
    return found or usual[0]


def columns_of_answers(
    table: Table, layout: Layout, could_be_notes: Callable[[str], bool]
) -> tuple[str | None, list[str]]:
    """The column of labels, and one column of verdicts a model.

    ``could_be_notes`` says whether a column's cells would pass for labels even if they were not.
    """
    if layout.label or layout.correct:
        label = find_column(table, layout.label) if layout.label else None
        return label, [find_column(table, layout.correct)] if layout.correct else []
    added = layout.added_columns(table)
    labels = [name for name in added if role_of(name) == "label"]
    if layout.n_models == 1:
        verdicts = [name for name in added if role_of(name) == "correct"]
    else:
        verdicts = [own for name in Verdicts(2).column_names if (own := named(table, name))]
    filled = [name for name in labels if any(map(tidy, table.texts(name)))]
    if len(filled) > 1 or len(verdicts) not in (0, layout.n_models):
        raise FileError(
            f"It is not clear which of {listed(filled if len(filled) > 1 else verdicts)} in "
            f"{table.source} holds the answers. Name it with --label or --correct."
        )
    if not (labels or verdicts) and is_export(table):
        labels, verdicts = _sole_control(table, added, could_be_notes)
    elif not (labels or verdicts):
        raise FileError(
            f"{table.source} has no column {quoted(LABEL)} or 'correct'. It has "
            f"{listed(table.names, 20)}. Name the column of answers with --label or --correct."
        )
    read = (*labels, *verdicts, layout.column_of(table, NOTE))
    if unread := [name for name in added if name not in read]:
        table.notes.append(f"Did not read {listed(unread)}.")
    return next(iter(filled or labels), None), verdicts


def _sole_control(
    table: Table, added: list[str], could_be_notes: Callable[[str], bool]
) -> tuple[list[str], list[str]]:
    """A control with a name of the user's choosing, as labels or as verdicts."""
    if not added:
        return [], []  # No task has an annotation yet.
    controls = [name for name in added if not _NOTE.search(name.lower())]
    asks_verdicts = shown_column(table, "prediction") is not None
    if len(controls) == 1:
        (name,) = controls
        if asks_verdicts or _FREE_ANSWER.fullmatch(name_key(name)) or not could_be_notes(name):
            table.notes.append(f"Took the answers from {quoted(name)}.")
            return ([], controls) if asks_verdicts else (controls, [])
    raise FileError(
        f"{table.source} has no control called {quoted(LABEL)} or 'correct', only "
        f"{listed(added)}. If that holds answers and not notes, name it with --label or --correct."
    )
