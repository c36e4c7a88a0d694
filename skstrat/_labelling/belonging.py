"""Whether a returned row still shows the item that its id names."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from typing import NamedTuple

from skstrat._answers.kind import LabelKind
from skstrat._answers.whole_labels import WholeLabels
from skstrat._formats.errors import quoted
from skstrat._formats.formulas import unguard
from skstrat._formats.text import cell_text, tidy
from skstrat._labelling.rewrites import is_garbled, is_same_value, wording

# A labeller may correct so large a share of a column, or write over so large a share.
_MOST_CORRECTED, _MOST_REPLACED = 1 / 3, 1 / 10
_SIMILAR = 0.75
_COMPARED_LENGTH = 300
_MOSTLY_DISTINCT = 0.9


class Returned(NamedTuple):
    """One cell of a returned column."""

    row: int
    original: str
    returned: str


def foreign_cells(cells: Sequence[Returned], handed_out: Collection[str]) -> list[Returned]:
    """The cells of a shown column that belong to other items, if they are more than edits.

    ``handed_out`` is that column for every item that was handed out.
    """
    filled = [cell for cell in cells if tidy(cell.returned)]
    changed = [cell for cell in filled if not _is_same(cell)]
    if not changed:
        return []
    known = Counter(map(wording, handed_out))
    is_identifying = len(known) >= _MOSTLY_DISTINCT * len(handed_out)
    if is_identifying and any(wording(cell.returned) in known for cell in changed):
        return changed
    if _have_changed_places(changed):
        return changed
    edited = [cell for cell in changed if wording(cell.returned) in known or not _is_kept(cell)]
    if len(edited) > max(2, _MOST_CORRECTED * len(filled)):
        return edited
    replaced = [cell for cell in edited if not _is_similar(cell)]
    are_many = len(replaced) > max(1, _MOST_REPLACED * len(filled))
    return replaced if are_many or len(replaced) == len(filled) else []


def foreign_predictions(cells: Sequence[Returned], labels: LabelKind) -> list[Returned]:
    """Two models agree on most items, so here a single difference counts."""
    return [c for c in cells if tidy(c.returned) and not _is_same_prediction(c, labels)]


def describe(found: Mapping[str, Sequence[Returned]]) -> Iterator[tuple[int, str]]:
    """One problem a row, for its first column that differs."""
    first = {cell.row: (name, cell) for name in reversed(list(found)) for cell in found[name]}
    for row, (name, cell) in sorted(first.items()):
        returned, original = _from_first_difference(cell.returned, cell.original)
        yield row, f"{quoted(name)} is {quoted(returned)}, but this item has {quoted(original)}"


def _from_first_difference(one: str, other: str) -> tuple[str, str]:
    """Long texts often start alike."""
    pairs = enumerate(zip(one, other, strict=False))
    start = next((place for place, (a, b) in pairs if a != b), 0)
    return (one, other) if start < 40 else (f"...{one[start - 20 :]}", f"...{other[start - 20 :]}")


def _is_same(cell: Returned) -> bool:
    original, returned = cell.original.strip(), unguard(cell.returned).strip()
    return (
        original == returned
        or wording(original) == wording(returned)
        or is_same_value(original, returned)
    )


def _is_kept(cell: Returned) -> bool:
    """Whether the original may still be there: garbled, shortened, or with a remark added."""
    original, returned = wording(cell.original), wording(cell.returned)
    return (
        not original
        or f" {original} " in f" {returned} "
        or original.startswith(f"{returned} ")
        or is_garbled(cell.original.strip(), cell.returned.strip())
    )


def _is_similar(cell: Returned) -> bool:
    original, returned = (wording(t[:_COMPARED_LENGTH]) for t in (cell.original, cell.returned))
    return SequenceMatcher(None, original, returned, autojunk=False).ratio() >= _SIMILAR


def _have_changed_places(cells: Sequence[Returned]) -> bool:
    originals = sorted(wording(cell.original) for cell in cells)
    return originals == sorted(wording(cell.returned) for cell in cells)


def _is_same_prediction(cell: Returned, labels: LabelKind) -> bool:
    if isinstance(labels, WholeLabels):
        with suppress(ValueError):
            if labels.cells.parse(cell.returned) == labels.cells.parse(cell.original):
                return True
    spellings = (cell.returned, unguard(cell.returned))
    if named := [c for text in spellings for c in labels.candidates(text)]:
        return cell.original in map(cell_text, named)
    return _is_same(cell) or is_garbled(cell.original, cell.returned)
