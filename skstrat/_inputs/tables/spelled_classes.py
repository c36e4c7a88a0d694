"""Works out the classes from a file's predictions, its probability columns and the flags."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from skstrat._answers.vocabulary import Vocabulary, typed_classes
from skstrat._data.warn import warn
from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.nested import parsed_cell
from skstrat._formats.table import Table
from skstrat._formats.text import as_decimal, cell_text, fold, tidy
from skstrat._inputs.named_classes import Complete, Numbered, other_names
from skstrat._inputs.outputs.column_classes import column_classes
from skstrat._inputs.outputs.gaps import are_failures
from skstrat._inputs.outputs.lone_score import two_classes
from skstrat._inputs.tables.roles import Columns

_FLAGS = {"true", "false", "yes", "no"}
_STRUCTURE = re.compile(r"""\{ ?["'].*\}|\[ ?[-"'{0-9].*\]|\[\]""")


def find_classes(
    table: Table, columns: Columns, named: Sequence[str], *, is_open: bool
) -> Vocabulary:
    """The classes, with those of the probability columns first and in their order."""
    if columns.is_regression:
        return Vocabulary(())
    if len(columns.probabilities) == len(named) > len(set(named)):
        raise FileError("Two columns of scores get the same name from --classes. Tell them apart.")
    others = other_names(named) if isinstance(named, Complete) else {}
    is_complete = isinstance(named, Complete)
    named = list(dict.fromkeys(map(tidy, named)))
    own = []
    if len(columns.probabilities) > 1:
        own = list(map(cell_text, column_classes(columns.probabilities, named, in_file=True)))
        table.notes.append(f"The probability columns are of {listed(own)}, in that order.")
    declared = list(dict.fromkeys([*own, *named]))
    known = Vocabulary(declared, other_names=others)
    cells = {tidy(text) for name in columns.predictions for text in table.distinct(name)[1]} - {""}
    predicted = {text for text in cells if not (declared and known.candidates(text))}
    is_any_predicted = predicted != cells
    if not is_open:
        _refuse_ids_for_names(table, named, own or sorted(cells))
    if not known.takes_ids and (ids := predicted & set(map(str, others))):
        raise FileError(
            f"{table.source} predicts {listed(sorted(ids))}, as if by id, but other ids are also "
            "names of classes. Put the names in the column of predictions, or leave out --classes."
        )
    if is_complete and predicted and not (own or is_any_predicted):
        raise FileError(
            f"{table.source} predicts {listed(sorted(predicted, key=_order))}, and none of the "
            f"classes {listed(named)}. Give --classes the model's own names or, for ids, a JSON "
            'mapping such as {"0": "cat", "1": "dog"}.'
        )
    if len(declared) > 1 and predicted and not is_open:
        if _are_failures(table, columns, known, predicted):
            warn(
                f"{table.source} predicts {listed(sorted(predicted, key=_order))} for some items. "
                "That is none of the classes named, so it counts as wrong unless a label says it."
            )
        elif own:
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
    return Vocabulary(classes, is_open=is_open, other_names=others)


def _refuse_ids_for_names(table: Table, named: list[str], spelled: list[str]) -> None:
    """As further classes, the ids would make every label count as an error."""
    are_ids = len(named) > 1 and set(named) == set(map(str, range(len(named))))
    are_names = all(as_decimal(text) is None and fold(text) not in _FLAGS for text in spelled)
    if are_ids and are_names and spelled:
        raise FileError(
            f"The classes of {table.source} are {listed(spelled)}, and nothing pairs them with "
            f"{listed(named)}. Give --classes the model's names, or a mapping such as id2label."
        )


def _are_failures(table: Table, columns: Columns, known: Vocabulary, strays: set[str]) -> bool:
    """Whether these are answers that could not be parsed, and not the classes' spellings."""
    if {fold(text) for text in strays} <= _FLAGS:
        return False
    for codes, texts in map(table.distinct, columns.predictions):
        is_stray = np.array([tidy(text) in strays for text in texts])[codes]
        predicted = {label for text in texts for label in known.candidates(text)}
        if not are_failures(is_stray, [label in predicted for label in known.classes]):
            return False
    return True


def with_ids(vocabulary: Vocabulary, named: Sequence[str]) -> list[Any]:
    """The classes, with any ids that they were given, so that later labels may be ids too."""
    ids = named.name_of if isinstance(named, Numbered) and vocabulary.takes_ids else {}
    name_of = {number: vocabulary.parse(name) for number, name in ids.items()}
    return Numbered(name_of, vocabulary.classes) if name_of else vocabulary.classes


def merged(vocabularies: Sequence[Vocabulary], named: Sequence[str]) -> Vocabulary:
    """The classes of several models, each as the first model to have it spells it."""
    texts: list[str] = []
    for own in vocabularies:
        earlier = Vocabulary(texts)
        texts += [text for text in map(cell_text, own.classes) if not earlier.candidates(text)]
    others = other_names(named) if isinstance(named, Complete) else {}
    return Vocabulary(typed_classes(texts), is_open=vocabularies[0].is_open, other_names=others)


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
        advice = "Give one class a row, and its confidence in a column of its own"
        example = parsed_cell(min(predicted))
        if isinstance(example, dict) and {"label", "score"} <= example.keys():
            label, score = (quoted(f"{columns.predictions[0]}.{key}") for key in ("label", "score"))
            advice = f"Name their parts, as in --prediction {label} --confidence {score}"
        raise FileError(
            f"{listed(columns.predictions)} of {table.source} holds lists or objects, such as "
            f"{quoted(min(predicted))}. {advice}; if these are classes, list them with --classes. "
            "Tags and fields need the pool in one file, and then perhaps --kind."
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
