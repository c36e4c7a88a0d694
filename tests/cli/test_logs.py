"""Logs of evaluation harnesses, and classes from a file."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveComparator, ActiveEvaluator

NAMES = np.array(["owl", "ant", "bee"])
Y, GUESS = np.arange(30) % 3, np.minimum(np.arange(30) % 3, np.arange(30) // 4)
RIGHT = Y == GUESS


def log(name, **columns):
    frame = pd.DataFrame({"doc_id": range(30), **columns})
    frame.sample(frac=1, random_state=len(name)).to_json(name, orient="records", lines=True)


def value(skstrat):
    return json.loads(skstrat("score audit --json").out)["value"]


@pytest.mark.parametrize("verdicts", [RIGHT * 1.0, np.where(RIGHT, "PASS", "FAIL")])
def test_a_verdict_an_item_is_enough(skstrat, verdicts):
    log("a.jsonl", metrics=[{"acc": own} for own in verdicts.tolist()])
    skstrat("fit audit a.jsonl --id doc_id --correct metrics.acc")
    assert value(skstrat) == pytest.approx(RIGHT.mean())


def test_two_such_logs_are_paired_by_id(skstrat):
    log("a.jsonl", acc=RIGHT)
    log("old.jsonl", acc=Y == 1)
    skstrat("fit audit a.jsonl --compare a.jsonl old.jsonl --id doc_id --correct acc")
    assert value(skstrat) == pytest.approx(RIGHT.mean() - 1 / 3)
    answers = ActiveComparator.load("audit").answers_
    assert (answers["correct_a"] & answers["correct_b"]).sum() == np.sum(RIGHT & (Y == 1))
    skstrat("score audit --html report.html")


@pytest.mark.parametrize("answer", [str, lambda name: {"animal": name, "legs": 6}])
def test_two_logs_of_predictions_are_compared_by_id(skstrat, answer):
    def replies(codes):
        return list(map(answer, NAMES[codes].tolist()))

    log("new.jsonl", reply=replies(GUESS), gold=replies(Y), sure=np.linspace(0.5, 1, 30))
    log("older.jsonl", reply=replies(np.where(Y == 1, 1, 2 - Y)), sure=0.9)
    flags = "--id doc_id --prediction reply --confidence sure --metric accuracy --compare"
    skstrat(f"fit audit new.jsonl {flags} older.jsonl new.jsonl")
    assert value(skstrat) == pytest.approx(1 / 3 - RIGHT.mean())
    skstrat("score audit --html report.html")
    assert "takes two files" in skstrat(f"fit b new.jsonl {flags} reply gold", code=1).err


def test_compared_logs_must_spell_their_classes_alike(skstrat):
    log("a.jsonl", reply=NAMES[GUESS], gold=NAMES[Y])
    log("old.jsonl", reply=np.char.upper(NAMES[Y]))
    line = "fit audit a.jsonl --id doc_id --prediction reply --compare a.jsonl old.jsonl"
    assert "'ANT', 'BEE', 'OWL'" in skstrat(line, code=1).err
    skstrat(f"{line} --classes owl,ant,bee")
    assert value(skstrat) == pytest.approx(RIGHT.mean() - 1)


def test_another_log_may_have_the_column_that_prediction_names(skstrat):
    log("a.jsonl", reply=NAMES[GUESS])
    log("old.jsonl", reply=NAMES[Y])
    said = skstrat("fit audit a.jsonl --id doc_id --prediction reply --other-model old.jsonl").out
    assert "'old.jsonl'" in said


def test_items_that_only_the_second_log_has_are_not_dropped(skstrat):
    log("b.jsonl", acc=RIGHT)
    pd.read_json("b.jsonl", lines=True).head(25).to_json("a.jsonl", orient="records", lines=True)
    line = "fit audit a.jsonl --compare a.jsonl b.jsonl --id doc_id --correct acc"
    assert "5 items that the pool lacks" in skstrat(line, code=1).err


def test_a_mapping_of_ids_holds_beside_further_classes(skstrat):
    log("a.jsonl", pred=GUESS, label=NAMES[Y])
    Path("map.json").write_text(json.dumps(dict(enumerate(NAMES.tolist()))))
    skstrat("fit audit a.jsonl --id doc_id --classes @map.json,other")
    assert value(skstrat) == pytest.approx(RIGHT.mean())


def test_answers_in_lists(skstrat):
    flags = "--id doc_id --label target --classes open --prediction"
    log("a.jsonl", target=NAMES[Y], resps=[[name, "or not"] for name in NAMES[GUESS]])
    assert "'resps.0'" in skstrat(f"fit audit a.jsonl {flags} resps", code=1).err
    log("a.jsonl", target=NAMES[Y], resps=[[[name]] for name in NAMES[GUESS]])
    skstrat(f"fit audit a.jsonl {flags} resps")
    assert value(skstrat) == pytest.approx(RIGHT.mean())


def test_a_pipelines_records_lead_to_the_flags_that_read_them(skstrat):
    log("a.jsonl", gold=NAMES[Y], output=[{"label": name, "score": 0.9} for name in NAMES[GUESS]])
    flags = "--prediction 'output.label' --confidence 'output.score'"
    assert flags in skstrat("fit audit a.jsonl --prediction output --ignore gold", code=1).err
    assert "'output.label'" in skstrat("fit audit a.jsonl --prediction output", code=1).err
    skstrat("fit audit a.jsonl " + flags.replace("'", ""))
    assert value(skstrat) == pytest.approx(RIGHT.mean())


def test_brackets_may_be_a_part_of_the_answer(skstrat):
    Path("a.csv").write_text('pred,label\n[1],[1]\n[2],"[2, 3]"\n')
    skstrat("fit audit a.csv --classes open")
    assert value(skstrat) == 0.5


@pytest.mark.parametrize("k", [2, 3])
def test_records_inside_a_response(skstrat, k):
    ranked = [np.roll(NAMES, -first).tolist()[:k] for first in GUESS]
    records = [
        [{"label": name, "score": p} for name, p in zip(names, (0.7, 0.2, 0.1), strict=False)]
        for names in ranked
    ]
    log("a.jsonl", response=[{"top": own} for own in records], label=NAMES[Y])
    command = "fit audit a.jsonl --probabilities response.top"
    assert "nothing pairs them" in skstrat(f"{command} --classes 0,1,2", code=1).err
    said = skstrat(command).out.splitlines()
    assert not any("shown in batches" in line and "response" in line for line in said)
    assert value(skstrat) == pytest.approx(RIGHT.mean())


def test_grades_as_a_proxy(skstrat):
    log("a.jsonl", pred=NAMES[GUESS], label=NAMES[Y], grade=np.where(RIGHT, "C", "I"))
    skstrat("fit audit a.jsonl --proxy grade")
    assert value(skstrat) == pytest.approx(RIGHT.mean())


def test_nested_fields_of_a_folder(skstrat):
    pytest.importorskip("dask.dataframe")
    Path("pool").mkdir()
    rows = [{"id": i, "said": NAMES[k], "p": 0.5 + i / 99} for i, k in enumerate(GUESS)]
    pd.DataFrame({"out": rows, "label": NAMES[Y]}).to_parquet("pool/part.0.parquet")
    skstrat("fit audit pool --id out.id --prediction out.said --confidence out.p")
    assert value(skstrat) == pytest.approx(RIGHT.mean())


@pytest.mark.parametrize(
    ("content", "predictions"),
    [
        ("owl\nant\n\nbee\nyak, wild\n", NAMES[GUESS]),
        (json.dumps([*NAMES, "yak, wild"]), NAMES[GUESS]),
        (json.dumps({"id2label": dict(enumerate([*NAMES, "yak, wild"]))}, indent=1), GUESS),
    ],
)
def test_classes_from_a_file(skstrat, content, predictions):
    Path("classes.txt").write_text(content)
    log("a.jsonl", pred=predictions, label=NAMES[Y])
    assert "@classes.txt" in skstrat("fit audit a.jsonl --classes classes.txt", code=1).err
    assert "cannot be read" in skstrat("fit audit a.jsonl --classes @clases.txt", code=1).err
    skstrat("fit audit a.jsonl --classes @classes.txt")
    assert list(ActiveEvaluator.load("audit").classes_) == [*NAMES, "yak, wild"]
    assert value(skstrat) == pytest.approx(RIGHT.mean())


@pytest.mark.parametrize("remark", ["a remark", "a,remark"])
def test_a_header_too_far_down(skstrat, remark):
    Path("a.csv").write_text(f"{remark}\n" * 60 + "prediction,confidence\nowl,0.5\n")
    refusal = skstrat("fit audit a.csv", code=1).err
    assert "first 50 rows" in refusal
    assert "quotes" not in refusal
