"""Whether a returned file holds first labels or a review's answers."""

from collections.abc import Collection, Sequence

from skstrat._formats.errors import FileError, counted, quoted
from skstrat._formats.table import Table
from skstrat._formats.text import tidy
from skstrat._labelling.batch import OF_REVIEW, OWN_PREFIX, REVIEW_MARK
from skstrat._labelling.returned_columns import Layout, named


def is_of_review(
    table: Table,
    layout: Layout,
    positions: Sequence[int | ValueError],
    in_review: Collection[int] | None,
    *,
    said: bool | None,
    overwrite: bool,
) -> bool:
    """A review's batches carry a mark. It can get lost, so without it the items must tell.

    `positions` has each row's item, `in_review` those that the review has handed out if there is
    one, and `said` is what the user takes the file for.
    """
    source, column = table.source, named(table, REVIEW_MARK)
    cells = table.texts(column) if column else [""] * len(positions)
    rows = [(p, bool(tidy(c))) for p, c in zip(positions, cells, strict=True) if isinstance(p, int)]
    marks = {is_marked for _, is_marked in rows} or {any(map(tidy, cells))}
    if in_review is None:
        if True in marks:
            raise FileError(f"{source} is a review's batch, but this evaluation has no review.")
        return False
    _refuse_both_answers(table, layout)
    if len(marks) > 1:
        raise FileError(
            f"Only some rows of {source} are marked as the review's, in {quoted(REVIEW_MARK)}. "
            "Put first labels and the review's answers into separate files."
        )
    if True in marks:
        if said is False:
            raise FileError(f"{source} is a batch of the review, so it holds no first labels.")
        return True
    n_others = sum(position not in in_review for position, _ in rows)
    if said and n_others:
        raise FileError(
            f"{source} is no batch of the review: it names {counted(n_others, 'item')} that only "
            "the first labellers were given."
        )
    if said is None and n_others < len(rows) and (overwrite or not n_others):
        raise FileError(
            f"{source} could give first labels or the review's answers, since both were asked of "
            f"{counted(len(rows) - n_others, 'item')} in it. Say which, with --first or --review."
        )
    return bool(said)


def _refuse_both_answers(table: Table, layout: Layout) -> None:
    answers = ("label", "correct", "correct_a")
    names = (prefix + OF_REVIEW + answer for prefix in ("", OWN_PREFIX) for answer in answers)
    if any(named(table, name) for name in names if name not in layout.carried):
        raise FileError(
            f"{table.source} has both first labels and the review's answers, as an export does. "
            "Keep only the ids and one kind of answer, in a column called label or correct."
        )
