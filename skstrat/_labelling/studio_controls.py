"""Label Studio's controls for sets and texts: the configuration, predictions, and annotations."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from skstrat._answers.field_cells import field_cell
from skstrat._answers.whole_cells import WholeCells, as_json
from skstrat._data.book import ENTITIES, TAGS
from skstrat._data.frozen import in_order
from skstrat._formats.literals import literal
from skstrat._formats.text import cell_text
from skstrat._labelling.batch import LABEL, REVIEW_MARK, Batch
from skstrat._labelling.label_studio import TASK_ID, answer_path, paths_in

SKIP_CONTROL = "skstrat_skip"
_ITEM = "skstrat_item"
_MEDIA = {
    "Audio": re.compile(r".*\.(wav|mp3|flac|ogg|m4a|opus)(\?.*)?", re.IGNORECASE),
    "Image": re.compile(r".*\.(png|jpe?g|gif|webp|bmp)(\?.*)?", re.IGNORECASE),
}


def as_tasks(
    batch: Batch, cells: WholeCells, fields: Mapping[str, Any], prefill: list[Any] | None
) -> Batch:
    results = [_results(answer, cells, fields) for answer in prefill or ()]
    return replace(batch, config=_config(batch, cells, fields), suggested=results)


def _control(cells: WholeCells) -> str:
    if cells.form == ENTITIES and all(_is_span(p) or _is_quote(p) for p in cells.parts):
        return "Labels"
    return "Choices" if cells.form == TAGS and cells.book.names else "TextArea"


def _is_span(part: Any) -> bool:
    return len(part) == 3 and type(part[0]) is type(part[1]) is int


def _is_quote(part: Any) -> bool:
    return len(part) == 2 and isinstance(part[0], str)


def _config(batch: Batch, cells: WholeCells, fields: Mapping[str, Any]) -> bytes:
    """Spans are marked in the column called text, or else in the longest."""
    shown = {n: c for n, c in batch.shown.items() if n.isidentifier() and n != REVIEW_MARK}
    shown = shown or {TASK_ID: batch.ids}
    own = [name for name in shown if not name.startswith("skstrat_")] or list(shown)
    main = max(own, key=lambda name: (name == "text", sum(len(str(c)) for c in shown[name])))
    view = Element("View")
    for name, column in shown.items():
        media = (tag for tag, form in _MEDIA.items() if all(form.fullmatch(str(c)) for c in column))
        named = _ITEM if name == main else f"shown_{name}"
        SubElement(view, next(media, "Text"), name=named, value=f"${name}")
    tag = _control(cells)
    for name in fields or [LABEL]:
        if fields:
            SubElement(view, "Header", value=cell_text(fields[name]))
        control = SubElement(view, tag, name=name, toName=_ITEM)
        if tag == "TextArea":
            control.attrib |= {"maxSubmissions": "1", "editable": "true"}
            continue
        control.attrib |= {"choice": "multiple"} if tag == "Choices" else {}
        for option in cells.book.names.labels:
            SubElement(control, tag.removesuffix("s"), value=cell_text(option))
    SubElement(SubElement(view, "Choices", name=SKIP_CONTROL, toName=_ITEM), "Choice", value="skip")
    indent(view)
    return tostring(view, "unicode").encode() + b"\n"


def _results(answer: Any, cells: WholeCells, fields: Mapping[str, Any]) -> list[dict[str, Any]]:
    tag, values = _control(cells), []
    if answer and fields:
        values = [
            (control, {"text": [field_cell(answer[name], cells.field_types[name])]})
            for control, name in fields.items()
            if name in answer
        ]
    elif answer and tag == "Labels":
        if not all(map(_is_span, answer)):
            raise ValueError("Only entities with a start and an end can be filled in beforehand.")
        spans = ({"start": a, "end": b, "labels": [cell_text(t)]} for a, b, t in in_order(answer))
        values = [(LABEL, span) for span in spans]
    elif answer and tag == "Choices":
        values = [(LABEL, {"choices": list(map(cell_text, in_order(answer)))})]
    elif answer:
        values = [(LABEL, {"text": [cells.spell(answer)]})]
    return [
        {"from_name": name, "to_name": _ITEM, "type": tag.lower(), "value": value}
        for name, value in values
    ]


def annotated(cell: str, cells: WholeCells) -> str:
    """A control's results, as a labeller would write them in a spreadsheet."""
    found = literal(cell)
    results = found if isinstance(found, list) else [found]
    if not results or not all(isinstance(result, dict) for result in results):
        return cell
    if all({"start", "end", "labels"} <= result.keys() for result in results):
        are_quotes = cells.form == ENTITIES and _is_quote(next(iter(cells.parts)))
        places = ("text",) if are_quotes else ("start", "end")
        return as_json([[*map(r.get, places), name] for r in results for name in r["labels"]])
    keys = {key for result in results for key in result}
    if cells.form == TAGS and keys <= {"choices", "taxonomy"}:
        tags = [path[-1] for path in paths_in(results)]
        return tags[0] if len(tags) == 1 else as_json(tags)
    is_wrapped = keys <= {"text", "choices", "number", "rating"} and (
        isinstance(found, list) or all(isinstance(value, list) for value in results[0].values())
    )
    return answer_path(cell)[-1] if is_wrapped else cell
