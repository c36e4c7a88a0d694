"""Each kind of control, from each of the three exports."""

import json

import pandas as pd
import pytest

from skstrat._answers.class_labels import ClassLabels
from skstrat._answers.number_labels import NumberLabels
from skstrat._data.classes import Classes
from skstrat._formats.errors import FileError
from skstrat._formats.reading import read_table
from skstrat._labelling.returned_columns import Layout
from skstrat._labelling.returned_ids import IdMatcher
from skstrat._labelling.returned_rows import read_answers

PETS, OPEN = ClassLabels(Classes(("cat", "dog"))), ClassLabels(Classes(("cat",), is_open=True))
TEXTS = {0: "It purrs.", 1: "It waits."}
CAT = {"choices": ["cat"]}


def flat(value):
    """A single choice or text stands alone; whatever else keeps its structure."""
    ((key, found),) = value.items() if len(value) == 1 else [("", None)]
    if key in ("choices", "text"):
        return found[0] if len(found) == 1 else value
    return [value]


@pytest.fixture(params=["json", "json-min", "csv"])
def read(request, tmp_path):
    """Reads an export in which the first of two tasks has these controls' values."""

    def read(controls, labels, **flags):
        data = [{"skstrat_id": str(position), "text": text} for position, text in TEXTS.items()]
        answers = {name: flat(value) for name, value in controls.items()}
        added = [{"id": 1, "annotation_id": 1}, {"id": 2, "annotation_id": None}]
        if request.param == "json":
            result = [{"from_name": name, "value": value} for name, value in controls.items()]
            tasks = [{"data": data[0], "annotations": [{"result": result}]}, {"data": data[1]}]
            content = json.dumps(tasks)
        elif request.param == "json-min":
            content = json.dumps([data[0] | added[0] | answers, data[1] | added[1]])
        else:
            table = pd.DataFrame(data).join(pd.DataFrame(added))
            table = table.rename(columns={name: f"_data_{name}" for name in controls})
            for name, cell in answers.items():
                table[name] = [cell if isinstance(cell, str) else json.dumps(cell), ""]
            content = table.to_csv(index=False)
        (tmp_path / "export").write_text(content)
        layout = Layout(carried=["text"], **flags)
        table = read_table(tmp_path / "export", layout.kind_of)
        ids = IdMatcher({0: "0", 1: "1"}, lambda _: False)
        found, problems = read_answers(table, layout, ids, labels, {"text": TEXTS})
        problems.raise_if_any()
        return {answer.position: answer.value for answer in found}

    return read


@pytest.mark.parametrize("name", ["label", "answer", "text"])
@pytest.mark.parametrize(
    ("value", "labels", "expected"),
    [
        (CAT, PETS, "cat"),
        ({"taxonomy": [["pet"], ["pet", "cat"]]}, PETS, "cat"),
        ({"taxonomy": [["pet", "cat"]]}, ClassLabels(Classes(("pet/cat", "wild/cat"))), "pet/cat"),
        ({"rating": 4}, ClassLabels(Classes((3, 4))), 4),
        ({"number": 1.125}, NumberLabels(), 1.125),
        ({"number": 0}, NumberLabels(), 0),
        ({"text": ["a lion"]}, OPEN, "a lion"),
    ],
)
def test_controls(read, name, value, labels, expected):
    assert read({name: value}, labels) == {0: expected}


@pytest.mark.parametrize("name", ["label", "animal"])
def test_a_note_beside_the_answer_is_passed_over(read, name):
    assert read({name: CAT, "notes": {"text": ["dog"]}}, OPEN) == {0: "cat"}


@pytest.mark.parametrize(("name", "text"), [("notes", "cat"), ("extra", "blurry")])
def test_a_note_is_no_label_unless_it_is_named(read, name, text):
    with pytest.raises(FileError, match="name it with --label"):
        read({name: {"text": [text]}}, OPEN)
    assert read({name: {"text": [text]}}, OPEN, label=name) == {0: text}


def test_the_items_own_text_is_no_label(read):
    assert read({}, OPEN, label="text") == {}
    assert read({"text": CAT}, OPEN, label="text") == {0: "cat"}


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ({"taxonomy": [["pet", "cat"], ["pet", "dog"]]}, "several choices"),
        ({"text": ["one", "two"]}, "several choices"),
        ({"start": 0, "end": 2, "text": "It", "labels": ["cat"]}, "raw JSON"),
        ({"datetime": "2024-01-05"}, "raw JSON"),
    ],
)
def test_what_is_not_one_label_is_refused(read, value, message):
    with pytest.raises(FileError, match=message):
        read({"label": value}, OPEN)
