"""Labelled items that show what the number means."""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from skstrat._answers.number_labels import short_number
from skstrat._data.book import STRUCTURE
from skstrat._data.frozen import thawed
from skstrat._data.pool import Output
from skstrat._data.types import Array
from skstrat._report.differences import difference, in_words, legend
from skstrat._report.markup import Content, figure, header_row, section, tag
from skstrat._report.pictures import Pictures
from skstrat._report.rounding import rough_share
from skstrat._report.subject import Describe, Subject, name_of, shortened
from skstrat.metrics import Mean
from skstrat.metrics._hooks import per_item

_Column = tuple[str, Sequence[Content]]

_MOST_ITEMS, _MOST_COLUMNS, _LONGEST_TEXT = 8, 6, 300


@dataclass(frozen=True)
class _Choice:
    heading: str
    caption: str
    picked: Array  # among the answers


def examples(subject: Subject, describe: Describe, pictures: Pictures) -> Element | None:
    choice = _choose(subject)
    if choice is None or not len(choice.picked):
        return None
    rows, truth = (column[choice.picked[:_MOST_ITEMS]] for column in subject.answers)
    ids, *shown = describe(subject.pool.positions_of(rows).tolist())
    id_column: _Column = ids[0], [shortened(text, _LONGEST_TEXT) for text in ids[1]]
    columns = [id_column, *(_differences if subject.book else _answers)(subject, rows, truth)]
    output = subject.own.take(rows).output
    if output.confidence is not None and not subject.is_comparison:
        columns.append(("Confidence", _confidences(output)))
    bodies = []
    for item in range(len(rows)):
        cells = (tag("td", contents[item]) for _, contents in columns)
        details = [
            tag("p", tag("span", f"{name}: "), tag("bdi", shortened(texts[item], _LONGEST_TEXT)))
            for name, texts in shown[:_MOST_COLUMNS]
            if texts[item] and not (name in pictures.columns and texts[item].startswith("data:"))
        ]
        details += [
            pictures.show(name, texts[item])
            for name, texts in (ids, *shown)
            if name in pictures.columns
        ]
        below = tag("tr", tag("td", *details, colspan=len(columns))) if details else None
        bodies.append(tag("tbody", tag("tr", *cells), below))
    head = tag("thead", header_row([name for name, _ in columns]))
    caption = f"{choice.caption} They are picked to be looked at, and are not typical."
    caption += f" {legend(subject)}" if subject.book else ""
    return section(choice.heading, figure(tag("table", head, *bodies, class_="items"), caption))


def _choose(subject: Subject) -> _Choice | None:
    rows, truth = subject.answers
    items = subject.pool.take(rows)
    own = items.of_model(subject.model)
    if isinstance(subject.metric, Mean):
        caption = f"The {subject.answered} items with the lowest labels."
        return _Choice("Lowest-rated items", caption, np.argsort(truth, kind="stable"))
    if not subject.knows_mistakes:
        return None
    if subject.is_comparison:
        first, second = (_errors(subject, model) for model in (0, 1))
        order = np.argsort(first - second, kind="stable")
        lead, half = (second - first)[order], _MOST_ITEMS // 2
        caption = (
            f"{subject.answered.capitalize()} items on which the first model did better "
            f"({np.sum(lead > 0):,} in all), then those on which the second did "
            f"({np.sum(lead < 0):,})."
        )
        picked = np.r_[order[lead > 0][:half], order[lead < 0][::-1][:half]]
        return _Choice("Examples of differences", caption, picked)
    errors = _errors(subject, subject.model)
    wrong = np.flatnonzero(errors > 0)
    if subject.book and subject.book.form == STRUCTURE:
        caption = f"Predictions that are not exactly their labels ({len(wrong):,} in all)."
        return _Choice("Examples of differences", caption, wrong)
    if subject.labels.has_error_sizes:
        caption = f"The largest errors among the {subject.answered} items."
        return _Choice("Examples of mistakes", caption, wrong[np.argsort(-errors[wrong])])
    caption = f"Mistakes among the {subject.answered} items ({len(wrong):,} in all)"
    if own.confidence is None:
        return _Choice("Examples of mistakes", f"{caption}.", wrong)
    caption += ", the most confident first. A sure mistake is sometimes a wrong label."
    order = np.argsort(-own.confidence[wrong].astype(float), kind="stable")
    return _Choice("Examples of mistakes", caption, wrong[order])


def _errors(subject: Subject, model: int) -> Array:
    rows, truth = subject.answers
    items = subject.pool.take(rows).of_model(model)
    errors = subject.labels.errors(items, truth)
    if subject.is_error_rate:  # It may normalize, or count characters.
        known = np.flatnonzero(truth >= 0)
        errors[known] = per_item(subject.metric, items.take(known), truth[known])[:, 0]
    return errors


def _differences(subject: Subject, rows: Array, truth: Array) -> list[_Column]:
    book, items, columns = subject.book, subject.pool.take(rows), list[_Column]()
    assert book is not None
    for model in (0, 1) if subject.is_comparison else (subject.model,):
        predicted = book.counted(items.of_model(model).predicted)
        cells = [
            difference(subject, said, label)
            if code >= 0
            else f"Judged wrong: {in_words(thawed(said))}"
            for said, label, code in zip(predicted, book.counted(truth.clip(0)), truth, strict=True)
        ]
        title = subject.model_name(model) if subject.is_comparison else "Model"
        columns.append((f"{title}, against the {'review' if subject.review else 'label'}", cells))
    return columns


def _answers(subject: Subject, rows: Array, truth: Array) -> list[_Column]:
    """What the models and the labeller said of these items."""
    items, columns = subject.pool.take(rows), list[_Column]()

    def texts(labels: Array) -> list[str]:
        readable = subject.labels.for_reading(labels)
        return ["not given" if label is None else name_of(label) for label in readable]

    for model in (0, 1) if subject.is_comparison else (subject.model,):
        if (predicted := items.outputs[model].predicted) is not None:
            title = subject.model_name(model) if subject.is_comparison else "Model said"
            columns.append((title, texts(predicted)))
    is_named = any(label is not None for label in subject.labels.values(truth))
    # Without predictions, the code of a verdict names no class.
    if is_named and (subject.predicts_classes or items.classes is None):
        columns.append(("Reviewer said" if subject.review else "Label", texts(truth)))
    return columns


def _confidences(output: Output) -> list[str]:
    assert output.confidence is not None
    return list(
        map(rough_share if output.is_probability else short_number, output.confidence.tolist())
    )
