"""Several labellers and files: their checks, status and export."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator, ActiveLeaderboard
from skstrat._labelling.saved import opened

PARTS = ["b-1.csv", "b-2.csv", "b-3.csv"]


def answers():
    return ActiveEvaluator.load("audit").answers_


def read_csv(source):
    return pd.read_csv(source, dtype=str, keep_default_na=False)


def other_class(labels):
    return labels.map({"NA": "cat", "cat": "dog", "dog": "NA"})


@pytest.fixture
def parts(skstrat, pool, fill):
    """Three files that are filled in, and not yet stored."""
    skstrat("fit audit pool.csv --budget 62 --seed 0")
    skstrat("query audit -n 100 --parts 3 -o b.csv")
    return [fill(name) for name in PARTS]


def test_each_part_is_a_batch_of_its_own(skstrat, parts):
    batches = [rows.tolist() for _, rows in answers().groupby("batch")["position"]]
    assert [part["id"].astype(int).tolist() for part in parts] == batches
    assert list(map(len, batches)) == [21, 21, 20]
    skstrat("query audit --pending --parts 2 -o again.csv")
    assert read_csv("again-2.csv")["id"].equals(parts[1]["id"])


def test_no_part_goes_out_if_one_cannot_be_written(skstrat, pool):
    skstrat("fit audit pool.csv")
    Path("b-3.csv").write_text("someone's labels")
    assert "already exists" in skstrat("query audit --parts 3 -o b.csv", code=1).err
    assert answers().empty
    assert {path.name for path in Path().iterdir()} == {"audit", "pool.csv", "b-3.csv"}


def test_several_files_are_stored_together_or_not_at_all(skstrat, parts):
    parts[0].assign(label=other_class(parts[0]["label"])).to_csv("rival.csv", index=False)
    refusal = skstrat("update audit --overwrite", *PARTS, "rival.csv", code=1).err
    assert "differs from the answer in b-1.csv" in refusal
    assert refusal.splitlines()[21:] == ["  and 1 more"]
    assert set(answers()["status"]) == {"pending"}
    assert "Stored 62 new labels." in skstrat("update audit", *PARTS).out


def test_withdrawing_takes_back_only_what_the_file_holds(skstrat, parts):
    skstrat("update audit", *PARTS)
    corrected = parts[0][:1].assign(label=other_class(parts[0]["label"][:1]))
    corrected.to_csv("corrected.csv", index=False)
    skstrat("update audit corrected.csv --overwrite")
    said = skstrat("update audit b-1.csv --withdraw").out
    assert "Withdrew 20 answers; 1 kept, since another answer is stored." in said
    pending = ActiveEvaluator.load("audit").pending_
    assert pending.tolist() == parts[0]["id"][1:].astype(int).tolist()


def test_slipped_rows_are_refused_until_the_ids_are_trusted(skstrat, parts):
    slipped = parts[0].copy()
    slipped[["text", "label"]] = slipped.sort_values("label")[["text", "label"]].to_numpy()
    slipped.to_csv("slipped.csv", index=False)
    assert "sorted without the others" in skstrat("update audit slipped.csv", code=1).err
    assert "Stored 21 new" in skstrat("update audit slipped.csv --trust-ids").out
    assert "Withdrew 21 answers." in skstrat("update audit slipped.csv --withdraw").out


def test_verdicts_on_another_model_are_refused(skstrat, parts):
    batch = read_csv(io.StringIO(skstrat("query audit --pending --verdicts").out))
    batch.loc[[7], "prediction"] = other_class(batch["prediction"][[7]])
    batch.assign(correct="yes").to_csv("other.csv", index=False)
    assert "row 9: 'prediction' is" in skstrat("update audit other.csv", code=1).err


def test_a_blank_batch_is_named(skstrat, parts):
    skstrat("query audit --pending -o blank.xlsx")
    assert "blank.xlsx is blank" in skstrat("update audit b-1.csv blank.xlsx").out


def test_status(skstrat, parts):
    parts[1][:5].to_csv("some.csv", index=False)
    skstrat("update audit b-1.csv some.csv")
    batches = json.loads(skstrat("status audit --json").out)["open_batches"]
    assert [(b["file"], b["n_pending"]) for b in batches] == [("b-2.csv", 16), ("b-3.csv", 20)]
    for expected in ("update", "score"):  # Follow its first advice, twice.
        advice = skstrat("status audit").out.split("Next:\n  skstrat ")[1].split("#")[0]
        assert advice.startswith(expected)
        skstrat(advice)
    assert set(answers()["status"]) == {"labelled"}


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "jsonl", "parquet", "json"])
def test_an_export_holds_every_label(skstrat, parts, suffix):
    skstrat("update audit", *PARTS)
    skstrat(f"export audit -o labels.{suffix}")
    assert "already exists" in skstrat(f"export audit -o labels.{suffix}", code=1).err
    skstrat("update audit --withdraw", *PARTS)
    assert "Stored 62 new labels." in skstrat(f"update audit labels.{suffix}").out
    assert answers()["label"].tolist() == pd.concat(parts)["label"].tolist()


def test_exported_errors_are_the_models_mistakes(skstrat, pool, parts):
    skstrat("update audit b-1.csv b-2.csv")
    found = read_csv(io.StringIO(skstrat("export audit --errors").out))
    labelled = pool.iloc[pd.concat(parts[:2])["id"].astype(int)]
    mistakes = labelled.query("prediction != truth")[["id", "text", "prediction", "truth"]]
    assert len(mistakes)
    assert np.array_equal(found[["id", "text", "prediction", "label"]], mistakes)


def test_a_regressors_export_holds_numbers(skstrat):
    Path("pool.csv").write_text("prediction,label\n1.5,1.5\n2.25,3\n4,\n")
    skstrat("fit audit pool.csv --metric mean_absolute_error")
    skstrat("export audit --errors -o e.jsonl")
    row = json.loads(Path("e.jsonl").read_text())
    assert (row["id"], row["prediction"], row["label"]) == ("1", 2.25, 3.0)


def test_a_terminal_gets_no_escape_codes_and_a_pipe_the_exact_text(skstrat, monkeypatch):
    Path("pool.csv").write_text("pred,text\x1b[2J\n\x1b[31m,a\x1b]0;b\x07\x9b\n", "utf-8")
    assert "\x1b" not in skstrat("fit audit pool.csv").out
    assert "a\x1b]0;b\x07" in skstrat("query audit").out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert r"a\x1b]0;b\x07\x9b" in skstrat("query audit --pending").out


def test_status_sends_the_pages_items_to_the_page(skstrat, parts):
    skstrat("update audit b-1.csv b-2.csv")
    with opened(Path("audit"), to_change=True) as saved:
        saved.handouts.note_on_page(list(map(int, parts[2]["id"])))
    said = skstrat("status audit").out
    assert said.endswith("Next:\n  skstrat label audit  # for the 20 items open on the page\n")


def test_raising_the_budget_after_labels_warns(skstrat, parts):
    assert not skstrat("query audit --budget 63 -o early.csv").err
    skstrat("update audit b-1.csv")
    assert "--interval anytime" in skstrat("query audit --budget 64 -o late.csv").err


def test_a_leaderboards_export_has_every_model(skstrat):
    predictions = pd.DataFrame({"x": [0, 1, 2], "y": [0, 1, 1], "z": [0, 2, 2]})
    board = ActiveLeaderboard().fit(None, y_pred=predictions)
    board.run(lambda rows: rows)
    board.save("audit")
    found = pd.read_csv(io.StringIO(skstrat("export audit --errors").out), index_col="id")
    shown = found.sort_index().filter(like="prediction")
    assert shown.to_dict("list") == predictions[1:].add_prefix("prediction_").to_dict("list")
