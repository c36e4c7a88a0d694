"""Columns of a returned file that hold no answers, but show that those would be misread."""

import re
from collections.abc import Iterator, Mapping, Sequence

from skstrat._answers.kind import LabelKind
from skstrat._answers.vocabulary import parse_verdict
from skstrat._formats.errors import FileError, quoted
from skstrat._formats.nested import parsed_cell
from skstrat._formats.table import Table
from skstrat._formats.text import as_decimal, fold, tidy
from skstrat._labelling.rewrites import wording

_REJECTION = re.compile(
    r"(reject|ignor|disapprov|discard|cancell?)(e|ed)?|wrong|incorrect|disagree"
)
# Names under which a plain no, or a plain yes, withholds consent.
_CONSENT = re.compile(r"(is )?((accept|approv|confirm|agre)(e|ed)?|valid|answer)")
_DISSENT = re.compile(rf"(is |was )?({_REJECTION.pattern}|invalid)")
_CLASS_NAME = re.compile(r"(class|label|category)[-_ .]?(name|text)", re.IGNORECASE)
_MOSTLY_DISTINCT = 0.9


def check_unread(table: Table, unread: Sequence[str], labels: str, kind: LabelKind) -> None:
    answered = [bool(tidy(cell)) for cell in table.texts(labels)]
    for name in unread:
        cells = zip(table.rows.tolist(), table.texts(name), answered, strict=True)
        rejected = [
            row for row, cell, has_label in cells if has_label and _rejects(name, cell, kind)
        ]
        if rejected and _holds_only_judgements(table.texts(name)):
            raise FileError(
                f"In {table.source}, {quoted(name)} rejects the label in {quoted(labels)}, first "
                f"in {table.unit} {rejected[0]}. If it judges the model's predictions, read it "
                f"with --correct {name}. Otherwise remove those answers, or that column."
            )
    codes = table.texts(labels)
    if not all(tidy(code).isdecimal() for code in filter(tidy, codes)):
        return
    for name in _columns_of_names(table, unread):
        named = [kind.candidates(cell) for cell in table.texts(name)]
        pairs = zip(named, codes, strict=True)
        if any(found and tidy(code) and found != kind.candidates(code) for found, code in pairs):
            raise FileError(
                f"In {table.source}, {quoted(labels)} holds numbers for which {quoted(name)} names "
                f"other classes, as if they were places in a list. Read the names with --label "
                f"{name}, or remove that column."
            )


def _verdict(cell: str) -> bool | None:
    try:
        return parse_verdict(cell)
    except ValueError:
        return None


def _rejects(name: str, cell: str, kind: LabelKind) -> bool:
    if _REJECTION.fullmatch(fold(cell)):
        return not kind.candidates(cell)
    if _CONSENT.fullmatch(fold(name)):
        return _verdict(cell) is False and not kind.candidates(cell)
    return bool(_DISSENT.fullmatch(fold(name))) and _verdict(cell) is True


def _holds_only_judgements(cells: Sequence[str]) -> bool:
    """A column of remarks may say "wrong" too."""
    filled = set(filter(tidy, cells))
    return all(_verdict(cell) is not None or _REJECTION.fullmatch(fold(cell)) for cell in filled)


def _columns_of_names(table: Table, unread: Sequence[str]) -> Iterator[str]:
    """Columns and nested fields such as ``label_name`` and ``job-metadata.class-name``."""
    for name in unread:
        objects = (parsed_cell(cell) for cell in table.texts(name))
        keys = next((found for found in objects if isinstance(found, dict)), {})
        if _CLASS_NAME.fullmatch(name):
            yield name
        fields = (f"{name}.{key}" for key in keys if _CLASS_NAME.fullmatch(str(key)))
        yield from filter(table.reach, fields)


def shown_elsewhere(
    table: Table, unread: Sequence[str], shown: Mapping[str, Mapping[int, str]]
) -> dict[str, str]:
    """For shown texts that tell items apart, the column in which they came back renamed."""
    found = {}
    for name, by_position in shown.items() if unread else ():
        texts = {wording(text) for text in by_position.values() if as_decimal(text) is None}
        if len(texts) < _MOSTLY_DISTINCT * len(by_position):
            continue
        for column in unread:
            cells = list(filter(tidy, table.texts(column)))
            if 2 * sum(wording(cell) in texts for cell in cells) > len(cells):
                found[name] = column
    return found
