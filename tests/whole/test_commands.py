"""From fit to score on the command line, with sets and texts."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator

SIZE = 60
WORDS = np.array(["red", "green", "blue", "dark red"])
FORMS = {
    "tags": lambda row: WORDS[row].tolist(),
    "entities": lambda row: [[int(i), int(i) + 2, WORDS[i]] for i in np.flatnonzero(row)],
    "fields": lambda row: {WORDS[i]: int(i) for i in np.flatnonzero(row)},
    "text": lambda row: " ".join(WORDS[row]),
}


def write(name, rows):
    Path(name).write_text("".join(json.dumps(row) + "\n" for row in rows))


def read(name):
    return [json.loads(line) for line in Path(name).read_text().splitlines()]


def made(kind):
    rng = np.random.default_rng(0)
    true = rng.random((SIZE, 4)) < 0.4
    own = {
        name: true ^ (rng.random(true.shape) < share)
        for name, share in (("pred", 0.1), ("old", 0.3), ("crowd", 0.05), ("gold", 0))
    }
    rows = [
        {"id": f"{i:03}", "text": f"item {i}", "site": "ab"[i % 2], "confidence": 0.5 + i / 200}
        | {name: FORMS[kind](flags[i]) for name, flags in own.items()}
        for i in range(SIZE)
    ]
    write("pool.jsonl", rows)
    return rows


def exact(rows, kind, model="pred", **options):
    def column(name):
        return [set(map(tuple, r[name])) if kind == "entities" else r[name] for r in rows]

    evaluator = ActiveEvaluator(
        metric=options.get("metric", "wer" if kind == "text" else "f1_micro")
    )
    return evaluator.fit(None, column("gold"), y_pred=column(model)).score()


def answer(name, rows, column="gold"):
    write(name, [own | {"label": rows[int(own["id"])][column]} for own in read(name)])


def score(skstrat, flags=""):
    return json.loads(skstrat(f"score e --json {flags}").out)


def slow(*kinds):
    return [pytest.param(kind, marks=pytest.mark.slow) for kind in kinds]


@pytest.mark.parametrize("kind", ["fields", *slow("tags", "entities", "text")])
def test_from_fit_to_export(skstrat, kind):
    rows, flag = made(kind), "--kind text" * (kind == "text")
    said = skstrat(
        f"fit e pool.jsonl {flag} --ignore gold,crowd --other-model old --group site --seed 0"
    )
    assert kind in said.out
    assert "[empty] for an empty answer" in skstrat("query e -n 30 -o a.jsonl").out
    assert list(read("a.jsonl")[0]) == ["id", "skstrat_position", "text", "site", "label"]
    answer("a.jsonl", rows)
    assert "Stored 30 new labels" in skstrat("update e a.jsonl").out
    assert "30 stored before" in skstrat("update e a.jsonl").out
    assert "30 labelled, 0 skipped, 0 pending" in skstrat("status e").out
    result = score(skstrat)
    assert result["low"] < exact(rows, kind) < result["high"]
    assert len(result["by_group"]) == 2

    skstrat("query e -o b.jsonl")
    answer("b.jsonl", rows)
    skstrat("update e b.jsonl")
    assert score(skstrat)["value"] == pytest.approx(exact(rows, kind))
    other = "cer" if kind == "text" else "recall_macro"
    assert score(skstrat, f"--metric {other}")["value"] == pytest.approx(
        exact(rows, kind, metric=other)
    )
    if kind != "text":
        for flags in ("", "--metric recall", "--metric recall_micro"):
            assert {
                own["class"] for own in score(skstrat, f"--by-class {flags}")["by_class"]
            } == set(WORDS)

    skstrat("export e --errors -o errors.jsonl")
    assert {own["id"] for own in read("errors.jsonl")} == {
        r["id"] for r in rows if r["pred"] != r["gold"]
    }
    skstrat("export e -o labels.csv")
    skstrat(f"fit again labels.csv --kind {kind}")
    assert json.loads(skstrat("score again --json").out)["value"] == pytest.approx(
        exact(rows, kind)
    )
    assert "Withdrew 30 answers" in skstrat("update e b.jsonl --withdraw").out


def test_corrections_and_the_log(skstrat):
    made("tags")
    skstrat("fit e pool.jsonl --ignore gold,crowd,old")
    skstrat("query e -n 60 -o a.csv")
    skstrat("update e --set 007", "red; dark red")
    assert "Added to the classes: 'pink'" in skstrat("update e --set 008 pink").out
    skstrat("update e --set 007 [empty]")
    skstrat("update e --set 009 skip")
    Path("b.csv").write_text("id,label\n007,red\n")
    assert (
        "'red' differs from the stored answer, '[empty]'" in skstrat("update e b.csv", code=1).err
    )
    skstrat("export e --log -o log.csv")
    log = pd.read_csv("log.csv", dtype=str, keep_default_na=False)
    assert log["answer"].tolist() == ["dark red; red", "pink", "[empty]", ""]
    assert log["previous"].tolist() == ["", "", "dark red; red", ""]


@pytest.mark.parametrize("kind", ["fields", *slow("text")])
def test_several_models(skstrat, kind):
    rows = made(kind)
    values = [exact(rows, kind, model) for model in ("pred", "old")]
    skstrat(f"fit e pool.jsonl --kind {kind} --compare pred old" + " --confidence confidence" * 2)
    assert score(skstrat)["value"] == pytest.approx(values[0] - values[1])
    Path("e").unlink()
    write(
        "named.jsonl",
        [{"gold": r["gold"], "y_pred:a": r["pred"], "y_pred:b": r["old"]} for r in rows],
    )
    skstrat(f"fit e named.jsonl --kind {kind} --models a,b")
    assert [own["value"] for own in score(skstrat)["by_model"]] == pytest.approx(values)


@pytest.mark.slow
def test_another_models_file_and_reused_labels(skstrat):
    rows = made("entities")
    write("old.jsonl", [{"id": r["id"], "pred": r["old"]} for r in reversed(rows)])
    skstrat("fit first pool.jsonl --ignore gold,crowd,old --other-model old.jsonl")
    skstrat("query first -n 60 -o a.jsonl")
    answer("a.jsonl", rows)
    skstrat("update first a.jsonl")
    skstrat("fit e old.jsonl --reuse first")
    assert score(skstrat)["value"] == pytest.approx(exact(rows, "entities", "old"))


@pytest.mark.parametrize("kind", ["tags", *slow("text")])
def test_a_review(skstrat, kind):
    rows = made(kind)
    skstrat(f"fit e pool.jsonl --kind {kind} --label crowd --ignore gold,old")
    skstrat("query e --review -n 60 -o a.jsonl")
    assert read("a.jsonl")[0].keys() == {
        "id",
        "skstrat_position",
        "skstrat_review",
        "text",
        "site",
        "label",
    }
    assert all(own["label"] is None for own in read("a.jsonl"))
    skstrat("query e --review --pending --show-first --prefill -o b.jsonl")
    for own in read("b.jsonl"):
        row = rows[int(own["id"])]
        shown = sorted(own["skstrat_first_label"]), sorted(own["label"])
        assert shown == (sorted(row["crowd"]), sorted(row["pred"]))
    answer("a.jsonl", rows)
    assert "Stored 60 new reviews" in skstrat("update e a.jsonl").out
    result = score(skstrat)
    assert result["value"] == pytest.approx(exact(rows, kind))
    assert len(result["overturned"]) == sum(row["crowd"] != row["gold"] for row in rows)
    assert {type(own["review"]) for own in result["overturned"]} == {type(rows[0]["gold"])}
    skstrat("export e -o labels.jsonl")
    for own in read("labels.jsonl"):
        assert sorted(own["first_label"]) == sorted(rows[int(own["id"])]["crowd"])


@pytest.mark.parametrize("flags", ["--ignore crowd", "--first-label crowd --review-budget 10"])
@pytest.mark.parametrize("kind", slow("tags", "text"))
def test_a_study(skstrat, kind, flags):
    rows = made(kind)
    line = f"simulate pool.jsonl --kind {kind} --budget 20 --repeats 2 --seed 0 --json {flags}"
    assert json.loads(skstrat(line).out)[0]["truth"] == pytest.approx(exact(rows, kind))


def test_tags_that_would_pass_for_classes_are_pointed_out(skstrat):
    Path("pool.csv").write_text("id,pred\n1,a\n2,b\n3,a; b\n")
    assert "pass --kind tags" in skstrat("fit e pool.csv").out
    assert "tags: 'a', 'b'" in skstrat("fit f pool.csv --metric hamming_loss --classes a,b").out
