"""Tasks for sets and texts, and the exports of their annotations."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

from skstrat import ActiveEvaluator

ANSWERS = {
    "entities": [{(0, 3, "PER"), (7, 10, "<LOC>")}, set(), {(0, 3, "PER")}],
    "tags": [{"a", "b, c"}, set(), {"b, c"}],
    "numbers": [{3, 4}, set(), {4}],
    "fields": [{"total": 12.5, "zip": "007"}, {}, {"paid": True}],
    "text": ["Ann in Ulm", "", "skip"],
}
SKIP = {"from_name": "skstrat_skip", "type": "choices", "value": {"choices": ["skip"]}}


def with_tasks(kind, folder):
    answers = ANSWERS[kind] + ANSWERS[kind][:1] * 3
    items = pd.DataFrame({"lang": "en", "body": [f"Ann in Ulm {i}" for i in range(6)]})
    evaluator = ActiveEvaluator(metric="wer" if kind == "text" else "f1_micro")
    evaluator.fit(None, y_pred=answers, items=items).write_batch(
        folder / "tasks.json", prefill=True
    )
    tasks = json.loads((folder / "tasks.json").read_text())
    return evaluator, sorted(tasks, key=lambda task: task["data"]["skstrat_id"])


def exported(tasks):
    """The first three predictions are submitted. Then come a skip, a cancelled task and none."""
    annotations = [[{"result": task["predictions"][0]["result"]}] for task in tasks[:3]]
    annotations += [[{"result": [SKIP]}], [{"result": [], "was_cancelled": True}], []]
    return [
        task | {"id": i + 1, "annotations": [a | {"id": i, "completed_by": 1} for a in own]}
        for i, (task, own) in enumerate(zip(tasks, annotations, strict=True))
    ]


def flat(tasks):
    """As JSON-MIN has them."""
    for task in tasks:
        row = task["data"] | {"id": task["id"], "annotation_id": None}
        for annotation in (a for a in task["annotations"] if not a.get("was_cancelled")):
            row["annotation_id"] = annotation["id"]
            for result in annotation["result"]:
                name, value = result["from_name"], result["value"]
                if result["type"] == "labels":
                    row.setdefault(name, []).append(value)
                else:
                    [entries] = value.values()
                    row[name] = entries[0] if len(entries) == 1 else value
        yield row


@pytest.mark.parametrize("form", ["JSON", "JSON-MIN", "CSV"])
@pytest.mark.parametrize("kind", ANSWERS)
def test_annotations_come_back(kind, form, tmp_path):
    evaluator, tasks = with_tasks(kind, tmp_path)
    path, records = tmp_path / "export", exported(tasks)
    records = records if form == "JSON" else list(flat(records))
    path.write_text(json.dumps(records))
    if form == "CSV":
        frame = pd.DataFrame(records, dtype=object)
        frame.map(lambda c: json.dumps(c) if isinstance(c, list | dict) else c).to_csv(
            path, index=False
        )
    with pytest.warns(UserWarning, match="1 answer with nothing in it"):
        evaluator.read_batch(path)
    assert evaluator.export()["label"].sort_index().tolist() == ANSWERS[kind]
    assert evaluator.export(skipped=True).index.tolist() == [3]
    assert sorted(evaluator.pending_) == [4, 5]


def test_an_export_in_which_nothing_was_marked(tmp_path):
    evaluator, tasks = with_tasks("entities", tmp_path)
    (tmp_path / "export").write_text(json.dumps(exported(tasks)[1::4]))
    with pytest.warns(UserWarning, match="nothing in it"):
        evaluator.read_batch(tmp_path / "export")
    assert evaluator.export()["label"].to_dict() == {1: set()}


def test_entities_that_are_quoted_text(tmp_path):
    evaluator = ActiveEvaluator(metric="f1_micro").fit(
        None, y_pred=[{("Ann", "PER"), ("Al", "PER")}]
    )
    evaluator.write_batch(tmp_path / "tasks.json")
    [task] = json.loads((tmp_path / "tasks.json").read_text())
    assert "predictions" not in task
    span = {"from_name": "ner", "value": {"start": 0, "end": 3, "text": "Ann", "labels": ["PER"]}}
    (tmp_path / "export").write_text(json.dumps([task | {"annotations": [{"result": [span]}]}]))
    with pytest.warns(UserWarning, match="from 'ner'"):
        evaluator.read_batch(tmp_path / "export")
    assert evaluator.export()["label"].tolist() == [{("Ann", "PER")}]


def test_the_configuration(tmp_path):
    evaluator, _ = with_tasks("entities", tmp_path)
    view = ElementTree.parse(path := Path(tmp_path / "tasks.xml"))
    assert [label.get("value") for label in view.iter("Label")] == ["<LOC>", "PER"]
    assert view.find(f"Text[@name='{view.find('Labels').get('toName')}']").get("value") == "$body"
    path.write_text("edited")
    evaluator.write_batch(tmp_path / "tasks.json", pending=True)
    assert path.read_text() == "edited"
