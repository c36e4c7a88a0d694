"""Puts a file's answers into an evaluation, and finds those that conflict with stored ones."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from skstrat._answers.verdicts import Verdicts
from skstrat._answers.whole_labels import WholeLabels
from skstrat._data.frozen import is_gap
from skstrat._formats.errors import Problems, quoted
from skstrat._labelling.batch import LABEL
from skstrat._labelling.returned_rows import Answer
from skstrat._labelling.saved import Saved
from skstrat._questions.records import answers_table

Row = Mapping[str, Any]


def stored_answers(saved: Saved) -> pd.DataFrame:
    return answers_table(saved.engine).set_index("position")


def store_answers(
    saved: Saved,
    answers: list[Answer],
    problems: Problems,
    *,
    overwrite: bool,
    sources: Mapping[int, str],
) -> None:
    """Writes over any conflict, so the caller must roll back if there are ``problems``.

    ``sources`` names the earlier file of this command that answered an item.
    """
    labels = [answer for answer in answers if answer.kind == "label"]
    verdicts = [answer for answer in answers if answer.kind == "verdict"]
    labelled = {answer.position for answer in labels}
    if isinstance(saved.labels, WholeLabels) and not saved.engine.takes_verdicts:
        verdicts = [a for a in verdicts if a.position not in labelled]  # An export has both.
    _check_kinds(saved, has_labels=bool(labels), has_verdicts=bool(verdicts))
    for group in (labels, [answer for answer in verdicts if answer.position not in labelled]):
        for answer, old in _replaced(saved, group, problems):
            differs = f"{quoted(answer.text)} differs from"
            if answer.position in sources:
                source = sources[answer.position]
                problems.add(answer.row, f"{differs} the answer in {source}, {old}; settle on one")
            elif not overwrite:
                problems.add(answer.row, f"{differs} the stored answer, {old}")
                problems.advise("Pass --overwrite to replace stored answers.")
    beside_label = [answer for answer in verdicts if answer.position in labelled]
    for answer, _ in _replaced(saved, beside_label, problems):
        problems.add(answer.row, f"the verdict {quoted(answer.text)} contradicts the item's label")
        problems.advise("Where the label is the right one, empty the verdict's cell or column.")
    has_label = set(saved.engine.pool.positions_of(saved.engine.sample.answers()[0]).tolist())
    if skips := [a for a in answers if a.kind == "skip" and a.position not in has_label]:
        saved.engine.skip([answer.position for answer in skips], **_signatures(skips))


def _signatures(answers: list[Answer]) -> dict[str, Any]:
    return {"labeller": [a.labeller for a in answers], "note": [a.note for a in answers]}


def is_stored(saved: Saved, answer: Answer, row: Row) -> bool:
    """Whether this row of the stored answers says what ``answer`` says, and no more."""
    if answer.kind == "skip":
        return bool(row["status"] == "skipped")
    has_label = not is_gap(row[LABEL])
    if answer.kind == "label":
        return has_label and bool(row[LABEL] == answer.value)
    if saved.verdicts.in_row(row) != answer.value:
        return False
    # A verdict names the label where a model is right, or of two classes.
    return not has_label or any(answer.value) or saved.is_binary


def _check_kinds(saved: Saved, *, has_labels: bool, has_verdicts: bool) -> None:
    if has_labels and not saved.engine.takes_labels:
        raise ValueError(
            "This evaluation has no predictions to compare labels with. Give verdicts, yes or no, "
            "in a column called correct."
        )
    if has_verdicts:
        saved.check_takes_verdicts(", not verdicts. Give them in a column called label.")


def _replaced(saved: Saved, answers: list[Answer], problems: Problems) -> list[tuple[Answer, str]]:
    """Store answers of one kind. Returns those that replaced another, with that one in words."""
    if not answers:
        return []
    positions = [answer.position for answer in answers]
    before = stored_answers(saved).loc[positions].to_dict("records")
    _update(saved, answers, problems)
    after = stored_answers(saved).loc[positions].to_dict("records")
    return [
        (answer, _in_words(old, saved))
        for answer, old, new in zip(answers, before, after, strict=True)
        if old["status"] == "labelled" and not _agree(old, new, saved.verdicts)
    ]


def _update(saved: Saved, answers: list[Answer], problems: Problems) -> None:
    values = [answer.value for answer in answers]
    if answers[0].kind == "label":
        given: dict[str, Any] = {"y": values}
    else:
        given = {"correct": saved.verdicts.as_argument(values)}
    try:
        positions = [answer.position for answer in answers]
        saved.engine.update(positions, overwrite=True, **given, **_signatures(answers))
    except ValueError as error:
        if len(answers) == 1:
            problems.add(answers[0].row, error)
            return
        # Halving finds the few bad rows of a long file in few calls.
        _update(saved, answers[: len(answers) // 2], problems)
        _update(saved, answers[len(answers) // 2 :], problems)


def _agree(old: Row, new: Row, verdicts: Verdicts) -> bool:
    """A label may follow a verdict that it bears out."""
    if is_gap(old[LABEL]):
        return verdicts.in_row(old) == verdicts.in_row(new)
    return not is_gap(new[LABEL]) and bool(old[LABEL] == new[LABEL])


def _in_words(row: Row, saved: Saved) -> str:
    if not is_gap(row[LABEL]):
        return quoted(saved.labels.as_text(row[LABEL]))
    return saved.verdicts.in_words(saved.verdicts.in_row(row))
