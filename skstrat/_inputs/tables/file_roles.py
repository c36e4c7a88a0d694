"""What a file adds to the rules for columns: flags, ids, answers and shown columns."""

from collections.abc import Sequence
from dataclasses import replace

from skstrat._formats.errors import FileError, quoted
from skstrat._formats.table import HEADER_LIMIT, HEADER_ROWS, Table, is_blank
from skstrat._inputs.column_names import may_sway_labeller, preference, role_of
from skstrat._inputs.tables.output_columns import check_output, find_output
from skstrat._inputs.tables.roles import Columns, find_column, fitting_columns
from skstrat._inputs.tables.text_scores import typed_head
from skstrat._inputs.tables.total_row import refuse_totals


def find_columns(table: Table, asked: Columns, classes: Sequence[str]) -> Columns:
    """Complete the roles that flags gave with those that the columns' names suggest."""
    found = _resolve(table, asked)
    if not found.models:
        found = find_output(typed_head(table, found), found, classes)
    ids = sorted(found.usual(table, "id"), key=preference)
    found = replace(found, id=found.id or next(iter(ids), None))
    if not (found.label or found.correct):
        found = replace(found, label=next(iter(found.only(table, "label", "label")), None))
        # One verdict does not say which of several models it is about.
        if len(found.models or found.predictions) < 2:
            found = replace(
                found, correct=next(iter(found.only(table, "correct", "correct")), None)
            )
        predicts = found.models or found.predictions or found.probabilities
        if found.correct and not (predicts or is_blank(table.frame[found.correct]).all()):
            found = replace(found, label=None)  # There is nothing to hold it against.
    if found.carried is None:
        shown = replace(found, groups=(), cluster=None).free(table)
        # An object would give away the answer or the output that it holds.
        secret = [name for name in found.hidden - {found.id} if name]
        shown = [name for name in shown if not any(s.startswith(f"{name}.") for s in secret)]
        found = replace(found, carried=[name for name in shown if not may_sway_labeller(name)])
    _check_flags(found)
    try:
        check_output(table, found, asked, predicts=bool(found.models))
    except FileError as error:
        if table.unit != "row" or table.rows[-1] <= HEADER_ROWS or any(map(role_of, table.names)):
            raise
        raise FileError(f"{error} {HEADER_LIMIT}") from None
    numbers = [*found.confidences, *found.probabilities[:1]]
    refuse_totals(table, found.id, [*numbers, *(found.predictions if found.is_regression else ())])
    return found


def _resolve(table: Table, asked: Columns) -> Columns:
    """Replace the names and patterns that flags gave by the file's own names."""

    def one(name: str | None) -> str | None:
        return None if name is None else find_column(table, name)

    def many(patterns: Sequence[str]) -> list[str]:
        return [name for pattern in patterns for name in fitting_columns(table, pattern)]

    return replace(
        asked,
        id=one(asked.id),
        predictions=[find_column(table, name) for name in asked.predictions],
        confidences=[find_column(table, name) for name in asked.confidences],
        probabilities=many(asked.probabilities),
        label=one(asked.label),
        correct=one(asked.correct),
        proxies=many(asked.proxies),
        groups=[find_column(table, name) for name in asked.groups],
        weight=one(asked.weight),
        cluster=one(asked.cluster),
        strata=[find_column(table, name) for name in asked.strata],
        ignored=many(asked.ignored),
        carried=None if asked.carried is None else many(asked.carried),
    )


def _check_flags(found: Columns) -> None:
    if found.confidences and found.probabilities:
        raise FileError("Give either --confidence or --probabilities, not both.")
    n_models = max(1, len(found.predictions))
    if len(found.confidences) not in (0, n_models) or (n_models > 1 and found.probabilities):
        raise FileError("Give --confidence once for each model, or not at all.")
    if len(found.models or found.predictions) > 1 and found.correct:
        raise FileError("A comparison starts from true labels only: use --label, not --correct.")
    if found.label in found.predictions:
        raise FileError(f"{quoted(found.label)} cannot be both the prediction and the true label.")
