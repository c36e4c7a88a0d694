"""A file's predictions, scores and labels, where an answer is a set, a text or a structure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.tag_tables import as_flags, flagged_sets
from skstrat._answers.vocabulary import is_skip, typed_classes
from skstrat._answers.whole_cells import EMPTY, WholeCells, with_numbers
from skstrat._data.book import FIELDS, SETS, STRUCTURE, TAGS, TEXT, Book, as_answer
from skstrat._data.classes import Classes
from skstrat._data.frozen import Fields, Record, thawed
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._formats.errors import FileError, Problems, counted, quoted
from skstrat._formats.literals import literal, may_be_literal
from skstrat._formats.nested import parsed_cell, unwrapped
from skstrat._formats.numbers import is_missing_number
from skstrat._formats.table import Table
from skstrat._formats.text import cell_text
from skstrat._inputs.column_names import prefix_of_nested
from skstrat._inputs.outputs.score_layout import column_layout
from skstrat._inputs.tables.model_columns import ModelColumns
from skstrat._inputs.tables.predictions import output_frame
from skstrat._inputs.tables.roles import Columns
from skstrat._inputs.tables.tag_columns import score_columns
from skstrat._inputs.tables.text_scores import score_numbers
from skstrat._inputs.whole_answers import mean_of_parts

_UNREADABLE = object()


def with_scores_named(table: Table, asked: Columns) -> Columns:
    """Those of tags need not add up to 1, so only their names tell them."""
    if asked.scores or asked.models or len(asked.predictions) > 1:
        return asked
    if asked.kind == TAGS and (by_tag := score_columns(table, asked)):
        return replace(asked, probabilities=list(by_tag.values()))
    nested = [name for name in asked.free(table) if prefix_of_nested(name)]
    return replace(asked, confidences=nested) if len(nested) == 1 else asked


def read_whole_answers(
    table: Table,
    problems: Problems,
    columns: Columns,
    models: Mapping[str, ModelColumns],
    others: Mapping[str, ModelColumns],
    *,
    classes: Sequence[str],
    is_open: bool,
) -> dict[str, Any]:
    """Their fields of `Predictions`."""
    form = str(columns.kind)
    evaluated = {name: (own.table, own.columns) for name, own in models.items()}
    for place, name in enumerate(() if models else columns.predictions):
        confidences = columns.confidences[place : place + 1]
        evaluated[name] = table, replace(columns, predictions=[name], confidences=confidences)
    if not evaluated:
        raise FileError(f"{table.source} has no column of predictions. Name it with --prediction.")
    sources = {name: (own.table, own.columns) for name, own in others.items()} | evaluated
    scores = {name: _scores(*own, form, classes, problems) for name, own in sources.items()}
    scored = [str(tag) for name in evaluated for tag in getattr(scores[name], "columns", ())]
    tags = list(dict.fromkeys([*scored, *classes]))
    answers = {name: _predicted(*own, form, tags, problems) for name, own in sources.items()}
    problems.raise_if_any()

    book = Book(form=form).including(a for n in evaluated for a in answers[n] if a is not None)
    are_numbers = all(type(name) is not str for name in book.names.labels)
    known = Classes().including(
        [*(typed_classes(tags) if are_numbers else tags), *book.names.labels]
    )
    is_closed = bool(tags) and not is_open
    cells = WholeCells(replace(book, names=replace(known, is_open=not is_closed)))
    y = _labels(table, columns.label, cells, problems) if columns.label else None
    problems.raise_if_any()

    outputs = {name: (scores[name], _thawed(own)) for name, own in answers.items()}
    frames = {name: output_frame(*outputs[name]) for name in evaluated if len(evaluated) > 1}
    X, y_pred = (frames, None) if frames else outputs[next(iter(evaluated))]
    return {
        "X": X,
        "y_pred": y_pred,
        "y": y,
        "classes": list(known.labels) if is_closed else None,
        "names": known.labels,
        "other_models": {name: output_frame(*outputs[name]) for name in others} or None,
        "columns": replace(columns, kind=book.form),
    }


def _thawed(answers: Array) -> Array:
    each = (Fields(thawed(a)) if isinstance(a, Record) else thawed(a) for a in answers)
    return np.fromiter(each, object, len(answers))


def _distinct(table: Table, name: str, form: str) -> tuple[Array, list[str]]:
    if form != TEXT:
        return table.distinct(name)
    codes, texts = pd.factorize(np.array(table.exact_texts(name), object))
    return codes, texts.tolist()


def _each(
    table: Table, name: str, codes: Array, cells: Sequence[Any], parse: Any, problems: Problems
) -> Array:
    """One answer a row from the distinct cells, with None for a blank or bad one."""
    found, errors = np.full(len(cells), None, object), {}
    for code, cell in enumerate(cells):
        try:
            found[code] = parse(cell) if cell.strip() else None
        except ValueError as error:
            errors[code] = error
    bad = np.flatnonzero(np.isin(codes, list(errors)))
    problems.add_many(
        ((table.rows[i], f"in {quoted(name)}, {errors[codes[i]]}") for i in bad), len(bad)
    )
    return np.asarray(found[codes])


def _labels(table: Table, name: str, cells: WholeCells, problems: Problems) -> Array:
    codes, texts = _distinct(table, name, cells.form)
    is_plain = cells.form != TAGS or _is_plain(codes, texts)

    def parse(text: str) -> Any:
        answer = cells.parse(text)
        may_be_remark = not is_plain or is_missing_number(text) or is_skip(text)
        is_new = cells.form == TAGS and not answer <= cells.book.names.codes.keys()
        if is_new and may_be_remark and not may_be_literal(text):
            raise ValueError(f"{quoted(text)} is no list; leave an unknown label blank")
        return answer

    return _each(table, name, codes, texts, parse, problems)


def _is_plain(codes: Array, texts: list[str]) -> bool:
    """Whether tags are rather written as in "a; b" than as lists."""
    counts = np.bincount(codes) * [text.strip() not in ("", EMPTY) for text in texts]
    return bool(2 * counts[list(map(may_be_literal, texts))].sum() < counts.sum())


def _predicted(
    table: Table, columns: Columns, form: str, tags: list[str], problems: Problems
) -> Array:
    """Frozen. A cell that holds no such answer is the model's failure."""
    if not columns.predictions:
        raise FileError(f"{table.source} has scores, but no column of predictions.")
    codes, texts = _distinct(table, name := columns.predictions[0], form)
    is_plain = form == TAGS and _is_plain(codes, texts)
    # A tag that stands beside others is known as a whole, even if it has a comma.
    listed = (tag.strip() for text in texts if is_plain and ";" in text for tag in text.split(";"))
    plain = WholeCells(Book(form=form, names=Classes(is_open=True).including([*tags, *listed])))

    def parse(text: str) -> Any:
        if form == TEXT or text.strip() == EMPTY or (is_plain and not may_be_literal(text)):
            return as_answer(form, plain.parse(text))
        value = literal(text)
        value = unwrapped(value) if form == FIELDS else value
        if value is None or (
            form in SETS and value and isinstance(value, dict) != (form == FIELDS)
        ):
            return _UNREADABLE
        if form in (FIELDS, STRUCTURE):
            return as_answer(form, value or {} if form == FIELDS else value)
        return frozenset(map(with_numbers, as_answer(form, value or [])))

    if form == TAGS and not is_plain and (sets := _flagged(name, texts, tags)) is not None:
        return np.asarray(sets[codes])
    answers = _each(table, name, codes, texts, parse, problems)
    if len(failed := np.flatnonzero([answer is _UNREADABLE for answer in answers])):
        warn(
            f"In {table.source}, {counted(len(failed), 'cell')} of {quoted(name)} cannot be read, "
            f"such as {quoted(texts[codes[failed[0]]])} in {table.unit} {table.rows[failed[0]]}. "
            "Those predictions count as missing."
        )
        answers[failed] = None
    return answers


def _flagged(name: str, texts: list[str], tags: list[str]) -> Array | None:
    """The sets, if each cell is a row of 0 and 1."""
    if any(set(text) - set("[]01., \nTtrueFfals") for text in texts):
        return None
    if (flags := as_flags(np.fromiter(map(literal, texts), object))) is None:
        return None
    tags.extend([] if tags else map(str, range(flags.shape[1])))
    if len(tags) != flags.shape[1]:
        raise FileError(
            f"Each cell of {quoted(name)} has {flags.shape[1]:,} flags, so --classes must list as "
            "many tags, in their order."
        )
    return flagged_sets(name, flags, typed_classes(tags))


def _scores(
    table: Table, columns: Columns, form: str, classes: Sequence[str], problems: Problems
) -> Any:
    """A frame with a column for each tag, one confidence an item, or None."""
    if columns.predictions and not columns.scores:
        columns = with_scores_named(table, replace(columns, kind=form))
    if len(columns.scores) > 1:
        by_tag = score_columns(table, columns) if form == TAGS else {}
        numbers = score_numbers(table, list(by_tag.values()), problems).frame
        return pd.DataFrame(numbers.to_numpy(), columns=list(by_tag)) if by_tag else None
    if not columns.scores:
        return None
    if any(map(may_be_literal, table.distinct(name := columns.scores[0])[1])):
        cells = np.fromiter(map(parsed_cell, table.frame[name]), object)
        if form == TAGS and (frame := _by_tag(cells, classes)) is not None:
            return frame
        parts = (
            [v for v in c.values() if v is not None] if isinstance(c, dict) else c for c in cells
        )
        table = replace(
            table, frame=pd.DataFrame({name: mean_of_parts(np.fromiter(parts, object))}, table.rows)
        )
    numbers = score_numbers(table, [name], problems)
    problems.raise_if_any()
    return column_layout(numbers, name, (), None, is_confidence=True).read(numbers.frame)


def _by_tag(cells: Array, classes: Sequence[str]) -> pd.DataFrame | None:
    """If each item has a score for every tag: by name, or in the order of `classes`."""
    if all(isinstance(cell, dict) and cell.keys() == cells[0].keys() for cell in cells):
        frame = pd.DataFrame(list(cells)).rename(columns=cell_text)
        return frame.fillna(0) if frame.shape[1] > 1 else None
    widths = {len(cell) if isinstance(cell, list) else 0 for cell in cells}
    if len(widths) > 1 or (width := widths.pop()) < 2:
        return None
    return pd.DataFrame(list(cells), columns=classes if len(classes) == width else None)
