"""fit, query and update."""

import io
import json
import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from skstrat import ActiveEvaluator

EXPORTS = Path(__file__).parents[1] / "labelling" / "label_studio"


def score(skstrat):
    return json.loads(skstrat("score audit --json").out)


def read_batch(source):
    return pd.read_csv(source, dtype=str, keep_default_na=False)


@pytest.fixture
def batch(skstrat, pool, fill):
    """An evaluation with ten items out, and batch.csv filled in but not yet stored."""
    skstrat("fit audit pool.csv --budget 30 --seed 0")
    skstrat("query audit -n 10 -o batch.csv")
    return fill("batch.csv")


def test_the_commands_give_what_python_gives(skstrat, pool, fill):
    said = skstrat("fit audit pool.csv --budget 100 --seed 3").out
    assert "confidence 'confidence'" in " ".join(said.split())
    evaluator = ActiveEvaluator(budget=100, random_state=3)
    evaluator.fit(pool["confidence"], y_pred=pool["prediction"])
    for name in ("first.csv", "second.csv"):
        skstrat(f"query audit -o {name}")
        batch, rows = fill(name), evaluator.query(50)
        assert list(batch.columns) == ["id", "skstrat_position", "text", "label"]
        assert batch["text"].tolist() == pool["text"][rows].tolist()
        assert "Stored 50 new labels." in skstrat(f"update audit {name}").out
        evaluator.update(rows, pool["truth"][rows])
    assert score(skstrat) == asdict(evaluator.estimate()) | {"passed_over": []}


def test_a_batch_comes_back_in_parts_in_any_order_and_twice(skstrat, batch):
    part = batch.assign(label=[*batch["label"][:6], "skip", "", " ", ""])
    part[::-1].to_csv("part.csv", index=False)
    said = skstrat("update audit part.csv").out
    assert said == "Stored 6 new labels; 1 skipped.\nIn all: 6 labelled, 3 pending.\n"
    assert "Stored 0 new labels; 7 stored before." in skstrat("update audit part.csv").out
    pending = read_batch(io.StringIO(skstrat("query audit --pending").out))
    assert pending["id"].tolist() == batch["id"][7:].tolist()
    assert "Stored 4 new labels; 6 stored before." in skstrat("update audit batch.csv").out
    assert "1 marked skip, but labelled before" in skstrat("update audit part.csv").out
    assert ActiveEvaluator.load("audit").answers_["label"].tolist() == batch["label"].tolist()


def test_a_batch_that_went_through_a_spreadsheet(skstrat, batch):
    rows = [f"{int(row.id)} ;{row.label.upper()}" for row in batch.itertuples()]
    Path("saved.csv").write_text("\r\n".join(["Audit;", ";", "ID;Label", *rows]), "utf-16")
    skstrat("update audit saved.csv")
    assert ActiveEvaluator.load("audit").answers_["label"].tolist() == batch["label"].tolist()


def test_a_file_with_errors_stores_nothing(skstrat, batch):
    batch[:2].to_csv("first.csv", index=False)
    skstrat("update audit first.csv")
    before, stored = Path("audit").read_bytes(), batch["label"][1]
    other = "cat" if stored != "cat" else "dog"
    batch.loc[[1, 4, 5], "label"] = [other, "dgo", "fox"]
    batch.to_csv("bad.csv", index=False)
    lines = skstrat("update audit bad.csv --classes fox", code=1).err.splitlines()
    assert lines[:3] == [
        "skstrat: bad.csv has 2 problems; nothing was stored.",
        f"  row 3: '{other}' differs from the stored answer, '{stored}'",
        "  row 6: 'dgo' is no known class; did you mean 'dog'?",
    ]
    assert Path("audit").read_bytes() == before

    batch.replace("dgo", "dog").to_csv("good.csv", index=False)
    said = skstrat("update audit good.csv --classes fox --overwrite").out
    assert "Stored 8 new labels; 1 replaced; 1 stored before." in said
    labels = ActiveEvaluator.load("audit").answers_["label"]
    assert labels[[1, 4, 5]].tolist() == [other, "dog", "fox"]


def test_verdicts(skstrat, pool):
    skstrat("fit audit pool.csv")
    batch = read_batch(io.StringIO(skstrat("query audit -n 400 --verdicts").out))
    truth = pool["truth"].to_numpy()[batch["id"].astype(int)]
    batch["correct"] = np.where(batch["prediction"] == truth, "Yes", "FALSE")
    batch.assign(label=batch["prediction"]).to_csv("both.csv", index=False)
    assert "contradicts" in skstrat("update audit both.csv --overwrite", code=1).err
    batch.to_csv("batch.csv", index=False)
    skstrat("update audit batch.csv")
    assert score(skstrat)["value"] == pytest.approx(np.mean(pool["truth"] == pool["prediction"]))
    batch.assign(correct="no").to_csv("batch.csv", index=False)
    assert "'no' differs from the stored answer" in skstrat("update audit batch.csv", code=1).err


def test_without_predictions_a_batch_asks_for_verdicts(skstrat):
    Path("pool.csv").write_text("confidence,correct\n0.9,\n0.8,yes\n")
    assert "already answers 1 item." in skstrat("fit audit pool.csv").out
    assert skstrat("query audit").out.split() == ["id,correct", "0,"]
    Path("batch.csv").write_text("id,label\n0,cat\n")
    assert "Give verdicts" in skstrat("update audit batch.csv", code=1).err
    Path("batch.csv").write_text("id,correct\n0,no\n")
    skstrat("update audit batch.csv")
    assert score(skstrat)["value"] == 0.5


@pytest.mark.parametrize("name", ["b.tsv", "b.xlsx", "b.jsonl", "b.parquet"])
def test_other_formats_of_batch(skstrat, batch, name):
    skstrat(f"query audit --pending -o {name}")
    if name == "b.xlsx":
        book = openpyxl.load_workbook(name)
        assert [cell.value for cell in book["choices"]["A"]] == [
            "NA",
            "cat",
            "dog",
            "none of these",
            "skip",
        ]
        for cell, label in zip(book.active["D"][1:], batch["label"], strict=True):
            cell.value = label
        book.save(name)
    elif name == "b.tsv":
        table = pd.read_csv(name, sep="\t")
        table.assign(label=batch["label"]).to_csv(name, sep="\t", index=False)
    elif name == "b.jsonl":
        table = pd.read_json(name, lines=True)
        table.assign(label=batch["label"]).to_json(name, orient="records", lines=True)
    else:
        pd.read_parquet(name).assign(label=batch["label"]).to_parquet(name)
    skstrat(f"update audit {name}")
    assert ActiveEvaluator.load("audit").answers_["label"].tolist() == batch["label"].tolist()


def test_label_studio(skstrat):
    skstrat("fit audit", str(EXPORTS / "predictions.csv"))
    skstrat("query audit -o tasks.json")
    written, imported = (
        sorted(json.loads(path.read_bytes()), key=str)
        for path in (Path("tasks.json"), EXPORTS / "tasks.json")
    )
    assert written == imported
    assert "disagree" in skstrat("update audit", str(EXPORTS / "disagree.json"), code=1).err
    said = skstrat("update audit", str(EXPORTS / "export.json")).out
    assert said == "Stored 6 new labels; 1 skipped.\nIn all: 6 labelled, 3 pending.\n"
    for name in ("export_min.json", "export.csv"):
        assert "0 new labels; 7 stored before." in skstrat("update audit", str(EXPORTS / name)).out


def test_nothing_is_overwritten(skstrat, batch):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for line in (
        "fit audit pool.csv",
        "fit pool.csv audit",
        "query audit -o batch.csv",
        "query audit --pending -o batch.csv",
        "query audit -o pool.csv",
    ):
        assert "already exists" in skstrat(line, code=1).err
    assert "must end in .csv" in skstrat("query audit -o audit", code=1).err
    assert "folder does not exist" in skstrat("query audit -o nowhere/b.csv", code=1).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_untouched_batch_may_be_replaced(skstrat, batch):
    skstrat("query audit -n 5 -o next.csv")
    skstrat("query audit --pending -o next.csv")
    assert len(read_batch("next.csv")) == 15


def test_the_budget_ends_and_is_raised(skstrat, batch):
    assert "Wrote 20 items" in skstrat("query audit -o second.csv").out
    assert "budget of 30 is used up" in skstrat("query audit -o third.csv").out
    assert not Path("third.csv").exists()
    assert "only be raised" in skstrat("query audit --budget 10", code=1).err
    assert "Wrote 5 items" in skstrat("query audit --budget 35 -o third.csv").out
    assert len(set(ActiveEvaluator.load("audit").pending_)) == 35


def test_a_file_from_python_has_positions_for_ids(skstrat, pool, fill):
    evaluator = ActiveEvaluator(random_state=0).fit(pool["confidence"], y_pred=pool["prediction"])
    evaluator.save("audit")
    skstrat("query audit -n 20 -o batch.csv")
    assert fill("batch.csv")["id"].astype(int).tolist() == evaluator.query(20).tolist()
    assert "Stored 20 new labels" in skstrat("update audit batch.csv").out


def test_ids_survive_a_visit_to_python(skstrat, batch):
    evaluator = ActiveEvaluator.load("audit")
    evaluator.update(evaluator.pending_[:9], batch["label"][:9]).save("audit")
    pending = read_batch(io.StringIO(skstrat("query audit --pending").out))
    assert pending[["id", "text"]].to_numpy().tolist() == [batch.loc[9, ["id", "text"]].tolist()]


def test_columns_of_a_long_pool_stay_with_their_items(skstrat):
    numbers = np.random.default_rng(0).permutation(10_000)
    pd.DataFrame({"key": numbers, "pred": 1, "label": [f"{n}é" for n in numbers]}).to_csv(
        "pool.csv", index=False
    )
    skstrat("fit audit pool.csv --id key --keep label --seed 0")
    skstrat("query audit -n 200 -o batch.csv")
    batch = read_batch("batch.csv")
    assert list(batch.columns) == ["key", "data_label", "label"]
    assert batch["key"].astype(int).tolist() == list(
        numbers[ActiveEvaluator.load("audit").pending_]
    )
    assert (batch["key"] + "é").equals(batch["data_label"])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("PRAGMA user_version = 99", "newer skstrat"),
        ("PRAGMA application_id = 1", "not a saved skstrat evaluation"),
        ("UPDATE cli_columns SET cells = x'00'", "damaged"),
        ("DROP TABLE cli_columns", "damaged"),
        ("DELETE FROM cli_settings", "damaged"),
        ("UPDATE cli_settings SET settings = '{'", "damaged"),
    ],
)
def test_a_damaged_foreign_or_newer_file(skstrat, batch, damage, message):
    with closing(sqlite3.connect("audit", isolation_level=None)) as connection:
        connection.execute(damage)
    assert message in skstrat("update audit batch.csv", code=1).err
