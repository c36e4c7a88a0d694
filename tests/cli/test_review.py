"""A review on the command line: its batches are never taken for first labels, nor the reverse."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator

MARK = "skstrat_review"


def read(name):
    return pd.read_csv(name, dtype=str, keep_default_na=False)


def stored():
    evaluator = ActiveEvaluator.load("audit")
    return evaluator.answers_.to_csv(), evaluator.review().answers_.to_csv()


@pytest.fixture
def crowd(pool):
    """Wrong on every fifth item."""
    other = pool["truth"].map({"NA": "cat", "cat": "dog", "dog": "NA"})
    return pool["truth"].where(pool.index % 5 > 0, other)


@pytest.fixture
def asked(skstrat, fill, crowd):
    """120 first labels are stored, and review.csv is filled in."""
    skstrat("fit audit pool.csv --budget 120 --seed 0")
    skstrat("query audit -n 120 -o first.csv")
    fill("first.csv", crowd).assign(labeller=["ann", "=bo"] * 60).to_csv("first.csv", index=False)
    skstrat("update audit first.csv")
    skstrat("query audit --review --budget 40 -o review.csv")
    return fill("review.csv")


@pytest.fixture
def reviewed(skstrat, asked):
    assert "Stored 40 new reviews" in skstrat("update audit review.csv --labeller lead").out
    return ActiveEvaluator.load("audit")


def test_the_reviewer_sees_no_answer_unless_asked(skstrat, asked, crowd):
    batch = ["id", "skstrat_position", "skstrat_review", "text", "label"]
    assert list(asked) == batch and len(asked) == 40
    skstrat("query audit --review --pending --show-first -o shown.csv")
    shown = read("shown.csv")
    assert shown["skstrat_first_label"].tolist() == crowd[shown["id"].astype(int)].tolist()
    assert "Stored 0 new reviews" in skstrat("update audit shown.csv").out
    assert "Only a reviewer" in skstrat("query audit --show-first", code=1).err
    assert "can only be raised" in skstrat("query audit --review --budget 30", code=1).err
    said = skstrat("status audit").out
    assert "Review: 0 labelled, 0 skipped, 40 pending" in said and "update audit review.csv" in said
    assert json.loads(skstrat("status audit --json").out)["review"]["budget"] == 40


@pytest.mark.parametrize("name", ["edited.xlsx", "full.json", "flat.csv"])
def test_its_batch_is_known_after_any_journey(skstrat, asked, pool, name):
    first = stored()[0]
    if name == "edited.xlsx":
        asked.iloc[::-1, ::-1].rename(columns=str.upper).assign(note="x").to_excel(
            name, index=False
        )
    else:
        skstrat("query audit --review --pending -o tasks.json")
        tasks = json.loads(Path("tasks.json").read_text())
        for task, label in zip(tasks, asked["label"], strict=True):
            result = {"from_name": "choice", "value": {"choices": [label]}}
            task["annotations"] = [{"result": [result]}]
        Path("full.json").write_text(json.dumps(tasks))
        flat = pd.DataFrame([task["data"] for task in tasks]).assign(choice=asked["label"])
        flat.assign(annotation_id=range(40)).to_csv("flat.csv", index=False)
    said = skstrat(f"update audit first.csv {name}").out
    assert "120 stored before" in said and "Stored 40 new reviews" in said
    answers = ActiveEvaluator.load("audit").review().answers_
    assert answers["label"].tolist() == pool["truth"][answers["position"]].tolist()
    assert stored()[0] == first


def test_what_is_in_doubt_is_refused(skstrat, asked):
    before, one = stored(), asked["id"][0]
    asked.drop(columns=MARK).to_csv("bare.csv", index=False)
    asked.assign(**{MARK: ""}).to_csv("cleared.csv", index=False)
    pd.concat([read("first.csv"), asked]).to_csv("both.csv", index=False)
    for line, why in {
        "bare.csv": "--first or --review",
        "cleared.csv --overwrite": "--first or --review",
        "bare.csv --withdraw": "--first or --review",
        f"--set {one} cat": "--first or --review",
        "first.csv --overwrite": "--first or --review",
        "both.csv": "separate files",
        "review.csv --first": "holds no first labels",
        "first.csv --review": "80 items that only the first",
    }.items():
        assert why in skstrat(f"update audit {line}", code=1).err, line
    assert stored() == before
    skstrat("update audit bare.csv --review")
    assert "Withdrew 40 reviews" in skstrat("update audit review.csv --withdraw").out
    assert "Stored 1 new review" in skstrat(f"update audit --review --set {one} cat").out
    assert stored()[0] == before[0]
    skstrat(f"update audit --first --set {one}", "none of these")
    assert stored()[0] != before[0]

    skstrat("fit other pool.csv --budget 120 --seed 0")
    assert "none yet" in skstrat("query other --review", code=1).err
    skstrat("query other -n 120")
    assert "has no review" in skstrat("update other review.csv", code=1).err
    assert "no review yet" in skstrat("update other bare.csv --review", code=1).err


def test_score(skstrat, reviewed, asked, crowd):
    fields = json.loads(skstrat("score audit --json --margin 0.05 --review-cost 20").out)
    first = json.loads(skstrat("score audit --json --labels first").out)
    assert (fields["value"], fields["n_reviews"]) == (reviewed.estimate().value, 40)
    assert fields["without_review"]["low"] == first["low"] == reviewed.estimate(labels="first").low
    wrong = asked[asked["id"].astype(int) % 5 == 0]
    assert [(o["id"], o["first"], o["review"]) for o in fields["overturned"]] == [
        (id_, crowd[int(id_)], label)
        for id_, label in zip(wrong["id"], wrong["label"], strict=True)
    ]
    by_name = {row["labeller"]: row["value"] for row in fields["by_labeller"]}
    assert by_name == reviewed.estimate_by_labeller()["value"].to_dict()
    assert fields["n_reviews_needed"] == fields["plan"]["n_reviews"] - 40 > 0
    said = skstrat("score audit --by-labeller").out
    assert all(words in said for words in ("without review", f"{len(wrong)} of the 40", "=bo"))
    assert "as --review-cost" in skstrat("score audit --margin 0.01", code=1).err
    assert "See --by-threshold" in skstrat("score audit --choose-threshold 0.8", code=1).err
    assert "anytime" not in skstrat("score audit --at-least 0.7", code=4).err
    refusal = skstrat("fit new pool.csv --reuse audit --interval anytime", code=1).err
    assert "Fit anew with --reuse and --interval fixed" in refusal
    assert "review comes along, with 40" in skstrat("fit new pool.csv --reuse audit").out


def test_export_gives_both_answers(skstrat, reviewed, pool, crowd):
    skstrat("export audit -o all.csv")
    rows = read("all.csv")
    at, has_review = rows["id"].astype(int), rows["review_label"] != ""
    assert rows["first_label"].tolist() == crowd[at].tolist() and has_review.sum() == 40
    assert rows["label"].tolist() == np.where(has_review, pool["truth"][at], crowd[at]).tolist()
    assert (rows["correct"] == "1").equals(rows["label"] == rows["prediction"])
    assert (rows["labeller"] == "lead").equals(has_review)
    assert (rows["sampling_weight"].astype(float) > 0).equals(has_review)
    assert "both first labels and" in skstrat("update audit all.csv --overwrite", code=1).err
    assert reviewed.export(errors=True).index.tolist() == at[rows["correct"] == "0"].tolist()
    assert reviewed.review().export().equals(reviewed.export().query("sampling_weight > 0"))
    skstrat("export audit --log -o log.csv")
    assert read("log.csv")["stage"].tolist() == ["first"] * 120 + ["review"] * 41
    assert reviewed.review().log_["action"].tolist() == ["budget"] + ["answer"] * 40


@pytest.mark.parametrize("metric", ["accuracy", "mean_absolute_error"])
def test_any_format_takes_the_gaps_of_an_export(skstrat, metric):
    pytest.importorskip("pyarrow")
    evaluator = ActiveEvaluator(metric=metric, random_state=0)
    evaluator.fit(None, np.arange(30) % 3 // 2, y_pred=np.arange(30) % 2)
    evaluator.review(10).run(lambda rows: rows % 2)
    evaluator.save("audit")
    for name in ("all.parquet", "all.xlsx", "all.jsonl", "all.csv"):
        skstrat(f"export audit -o {name}")
    assert pd.read_parquet("all.parquet")["review_label"].count() == 10


def test_a_skip_of_the_review_comes_back_to_it(skstrat, asked, fill):
    asked.assign(label=["skip", *asked["label"][1:]]).to_csv("review.csv", index=False)
    skstrat("update audit review.csv")
    skstrat("export audit --skipped -o skipped.csv")
    fill("skipped.csv")
    assert "In all: 40 reviewed" in skstrat("update audit skipped.csv").out


def test_the_same_from_python(asked, fill):
    evaluator = ActiveEvaluator.load("audit")
    review = evaluator.review(50)
    assert len(review.write_batch("more.csv", show_first=True)) == 10
    fill("more.csv").drop(columns=MARK).to_csv("more.csv", index=False)
    with pytest.raises(ValueError, match="first=True or by the review's read_batch"):
        evaluator.read_batch(["review.csv", "more.csv"])
    with pytest.raises(ValueError, match="no batch of the review"):
        review.read_batch("first.csv")
    assert review.n_labels_ == 0
    evaluator.read_batch("review.csv")
    assert review.read_batch("more.csv").n_labels_ == evaluator.estimate().n_reviews == 50


def test_simulate(skstrat, pool, crowd):
    pool.assign(label=crowd).to_csv("both.csv", index=False)
    line = "simulate both.csv --budget 80 --repeats 3 --allocation calibrated --first-label label"
    [row] = json.loads(skstrat(f"{line} --review-budget 30 --json").out)
    assert row["n_reviews"] == 30
    assert row["truth"] == pytest.approx((pool["truth"] == pool["prediction"]).mean())
    assert "go together" in skstrat(line, code=1).err
