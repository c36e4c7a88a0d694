"""One file, which is read into memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skstrat._answers.vocabulary import UnknownClassError, Vocabulary, as_grades
from skstrat._data.book import ENTITIES, TAGS
from skstrat._formats.errors import FileError, Problems, quoted
from skstrat._formats.nested import fields_like
from skstrat._formats.numbers import read_numbers
from skstrat._formats.reading import read_table
from skstrat._formats.table import Table, is_blank
from skstrat._formats.text import tidy
from skstrat._inputs.outputs.score_layout import Layout
from skstrat._inputs.tables.ids import read_ids
from skstrat._inputs.tables.model_columns import ModelColumns
from skstrat._inputs.tables.predictions import Predictions, one_or_all, output_frame, read_cells
from skstrat._inputs.tables.roles import Columns
from skstrat._inputs.tables.tag_columns import with_tags_folded
from skstrat._inputs.tables.text_scores import (
    score_numbers,
    with_cells_spread,
    with_fields_as_classes,
)
from skstrat._inputs.tables.whole_columns import read_whole_answers, with_scores_named
from skstrat._inputs.tables.whole_kind import kind_in


def read_file(
    path: Path,
    asked: Columns,
    *,
    classes: Sequence[str] = (),
    is_open: bool = False,
    encoding: str | None = None,
    positive: str | None = None,
) -> Predictions:
    """Read a pool, or raise a ``FileError`` that lists its bad rows."""
    table = read_table(path, asked.kind_of, encoding=encoding, known_words=classes)
    if not len(table.frame):
        raise FileError(f"{path} has a header but no rows.")
    asked = with_fields_as_classes(table, asked)
    for pattern in (*asked.named, *asked.models, *asked.other_models, *asked.ignored):
        for name in fields_like(table.frame, pattern) or [pattern]:
            table.reach(name)
    kind = asked.kind or kind_in(table, asked, classes, is_open=is_open)
    asked = replace(asked, kind=TAGS if kind == ENTITIES else kind)  # Their parts tell them apart.
    table, asked, tags = with_tags_folded(table, asked)
    problems, read = table.problems(), None
    if asked.kind:
        asked, classes = with_scores_named(table, asked), [*tags, *classes]
        read = partial(read_whole_answers, table, problems)
    else:
        table, asked = with_cells_spread(table, asked)
    return read_cells(
        FileCells(table, problems), asked,
        classes=classes, is_open=is_open, positive=positive, read_answers=read,
    )  # fmt: skip


@dataclass(frozen=True)
class FileCells:
    """Bad cells are gathered in `problems`, so that one message reports them all."""

    table: Table
    problems: Problems
    is_whole = True

    def of(self, model: ModelColumns) -> Self:
        return replace(self, table=model.table)

    def items(self, columns: Columns) -> dict[str, Any]:
        return {
            "size": len(self.table.frame),
            "rows": self.table.rows,
            "ids": read_ids(self.table, columns.id, self.problems) if columns.id else None,
            "carried": {name: self.table.cells(name) for name in columns.carried or ()},
        }

    def side_information(self, columns: Columns) -> dict[str, Any]:
        proxies = [self._proxy(name) for name in columns.proxies]
        return {
            "proxy": np.column_stack(proxies) if proxies else None,
            "groups": one_or_all(self, [self.parsed(name, tidy) for name in columns.groups]),
            "clusters": self.parsed(columns.cluster, tidy) if columns.cluster else None,
            "strata": one_or_all(self, [self.parsed(name, tidy) for name in columns.strata]),
        }

    def has_answers(self, columns: Columns) -> tuple[bool, bool]:
        has_label, has_verdict = (
            ~is_blank(self.table.frame[name]) if name else np.zeros(len(self.table.frame), bool)
            for name in (columns.label, columns.correct)
        )
        return bool(has_label.any()), bool((has_verdict & ~has_label).any())

    def spellings(self, columns: Columns) -> Table:
        return self.table

    def numbers(self, name: str, *, optional: bool = False) -> Any:
        return read_numbers(self.table, name, self.problems, optional=optional)

    def parsed(self, name: str, parse: Callable[[str], Any]) -> Any:
        codes, parsed = self._parse(name, lambda text: parse(text) if tidy(text) else None)
        return np.array(parsed, dtype=object)[codes]

    def predicted(self, name: str, vocabulary: Vocabulary) -> Any:
        position = {label: i for i, label in enumerate(vocabulary.classes)}

        def parse(text: str) -> int:
            return position[vocabulary.parse_prediction(text)] if tidy(text) else -1

        codes, parsed = self._parse(name, parse)
        positions = np.array([-1 if found is None else found for found in parsed], dtype=np.int32)
        return pd.Categorical.from_codes(positions[codes], _index_of(vocabulary.classes))

    def score_table(self, names: Sequence[str]) -> Table:
        numbers = score_numbers(self.table, names, self.problems)
        self.problems.raise_if_any()
        return numbers

    def in_table(self, column: Any) -> Any:
        return column

    def scores(self, layout: Layout, numbers: Table) -> Any:
        return layout.read(numbers.frame)

    def side_by_side(self, columns: list[Any]) -> Any:
        return pd.DataFrame(dict(enumerate(columns)))

    def in_one_frame(self, X: Any, y_pred: Any) -> Any:
        return output_frame(X, y_pred)

    def _proxy(self, name: str) -> Any:
        if self.table.frame[name].dtype.kind not in "biuf":
            codes, texts = self.table.distinct(name)
            if grades := as_grades(texts):
                return np.array([grades[text] for text in texts])[codes]
        return self.numbers(name, optional=True)

    def _parse(self, name: str, parse: Callable[[str], Any]) -> tuple[NDArray[np.intp], list[Any]]:
        """Codes into the parsed distinct cells, of which a bad one is None."""
        codes, texts = self.table.distinct(name)
        parsed: list[Any] = []
        errors: dict[int, ValueError] = {}
        for code, text in enumerate(texts):
            try:
                parsed.append(parse(text))
            except ValueError as error:
                parsed.append(None)
                errors[code] = error
        if errors:
            bad, rows = np.flatnonzero(np.isin(codes, list(errors))), self.table.rows
            found = ((rows[i], f"in {quoted(name)}, {errors[codes[i]]}") for i in bad)
            self.problems.add_many(found, len(bad))
        if any(isinstance(error, UnknownClassError) for error in errors.values()):
            self.problems.advise(
                "Leave a cell empty where its label is not known. Spell each class as the model "
                "does, or name its numbered columns, in order, with --classes. A further class, "
                "which the model never predicts, goes there too; --classes open takes any such."
            )
        return codes, parsed


def _index_of(classes: list[Any]) -> pd.Index:
    # Arrow's strings, the default of pandas, would each become a new object for every row.
    return pd.Index(classes, dtype=object if classes and isinstance(classes[0], str) else None)
