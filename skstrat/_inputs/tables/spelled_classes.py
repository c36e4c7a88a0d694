"""Works out the classes from a file's predictions, its probability columns and the flags."""

import re
from collections.abc import Sequence
from typing import Any

from skstrat._answers.vocabulary import Vocabulary, typed_classes
from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.table import Table
from skstrat._formats.text import as_decimal, cell_text, fold, tidy
from skstrat._inputs.outputs.column_classes import column_classes
from skstrat._inputs.outputs.lone_score import two_classes
from skstrat._inputs.tables.roles import Columns

_STRUCTURE = re.compile(r"""\{ ?["'].*\}|\[ ?[-"'{0-9].*\]|\[\]""")


def find_classes(
    table: Table, columns: Columns, named: Sequence[str], *, is_open: bool
) -> Vocabulary:
    """The classes, with those of the probability columns first and in their order."""
    if columns.is_regression:
        return Vocabulary(())
    named = list(dict.fromkeys(map(tidy, named)))
    own = []
    if len(columns.probabilities) > 1:
        own = list(map(cell_text, column_classes(columns.probabilities, named, in_file=True)))
        table.notes.append(f"The probability columns are of {listed(own)}, in that order.")
    declared = list(dict.fromkeys([*own, *named]))
    known = Vocabulary(declared)
    cells = {tidy(text) for name in columns.predictions for text in table.distinct(name)[1]} - {""}
    predicted = {text for text in cells if not (declared and known.candidates(text))}
    is_any_predicted = predicted != cells
    if len(columns.probabilities) > 1 and not is_open:
        predicted = set()  # A prediction that has no column is reported with its row.
    if not is_open:
        _refuse_fractions(table, columns, predicted)
        _refuse_structures(table, columns, predicted)
    if named and len(predicted) > 1 and not (own or is_open or is_any_predicted):
        table.notes.append(
            f"None of --classes is among the predictions, {listed(sorted(predicted, key=_order))}. "
            "They count as further classes, not as names for those. To label by name, put the "
            "names in the column of predictions."
        )
    texts = declared + _one_spelling_each(table, sorted(predicted, key=_order), is_open)
    classes = typed_classes(texts)
    if len(columns.probabilities) == 1:
        classes = two_classes(table.source, columns.probabilities[0], classes)
    return Vocabulary(classes, is_open=is_open)


def merged(vocabularies: Sequence[Vocabulary]) -> Vocabulary:
    """The classes of several models, each as the first model to have it spells it."""
    texts: list[str] = []
    for own in vocabularies:
        earlier = Vocabulary(texts)
        texts += [text for text in map(cell_text, own.classes) if not earlier.candidates(text)]
    return Vocabulary(typed_classes(texts), is_open=vocabularies[0].is_open)


def _order(text: str) -> tuple[bool, Any]:
    number = as_decimal(text)
    return (True, text) if number is None else (False, (number, text))


def _refuse_fractions(table: Table, columns: Columns, predicted: set[str]) -> None:
    numbers = [as_decimal(text.removesuffix("%").strip()) for text in predicted]
    if all(number is not None for number in numbers) and any(
        number != number.to_integral_value() for number in numbers if number
    ):
        raise FileError(
            f"{listed(columns.predictions)} of {table.source} holds fractions, not classes. Name "
            "it with --probabilities if it is a binary model's probability of class 1; for a "
            "regressor pass --metric mean_absolute_error; if these are classes, list them with "
            "--classes."
        )


def _refuse_structures(table: Table, columns: Columns, predicted: set[str]) -> None:
    if predicted and all(_STRUCTURE.fullmatch(text) for text in predicted):
        raise FileError(
            f"{listed(columns.predictions)} of {table.source} holds lists or objects, such as "
            f"{quoted(min(predicted))}. Give one class a row, and its confidence in a column of "
            "its own; if these are classes, list them with --classes."
        )


def _one_spelling_each(table: Table, predicted: list[str], is_open: bool) -> list[str]:
    """``Cat`` and ``cat`` may be one class, while ``A`` and ``a`` may be two."""
    first: dict[str, str] = {}
    for text in predicted:
        earlier = first.setdefault(fold(text), text)
        if earlier != text and not is_open and fold(text) not in ("true", "false"):
            raise FileError(
                f"{table.source} predicts both {quoted(earlier)} and {quoted(text)}. If they are "
                "one class, give its spelling with --classes; if they are two, list both there."
            )
    return list(first.values())
