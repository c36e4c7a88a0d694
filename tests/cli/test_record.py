"""The log, skipped items, a changed pool, and files that other tools wrote."""

import contextlib
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator, _storage
from skstrat.cli import main
from skstrat.exceptions import StorageError


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


@pytest.fixture
def batch(skstrat, fill):
    skstrat("fit audit pool.csv --seed 0 --budget 40")
    skstrat("query audit -n 40 -o b.csv")
    return fill("b.csv")


def test_one_label_is_corrected_without_a_file(skstrat, batch):
    skstrat("update audit --labeller vendor-a b.csv")
    first, second = batch["id"][:2]
    assert "1 replaced" in skstrat(f"update audit --note =why --set {first}", "new: fox").out
    assert "no known class" in skstrat(f"update audit --set {second} dgo", code=1).err
    assert "either batch files" in skstrat("update audit", code=1).err
    skstrat("query audit --budget 50 -o more.csv")
    log = table(skstrat("export audit --log").out).drop(columns=["time", "position"])
    assert log.tail(3).to_numpy().tolist() == [
        ["answer", batch["id"][39], batch["label"][39], "", "vendor-a", ""],
        ["correction", first, "fox", batch["label"][0], "", "'=why"],
        ["budget", "", "50", "40", "", ""],
    ]
    skstrat("export audit -o labels.csv")
    skstrat("update audit labels.csv")
    assert len(ActiveEvaluator.load("audit").log_) == 42
    with _storage.read("audit") as (engine, _):
        assert (engine.source, engine.seed) == ("pool.csv", 0)


def test_a_gate_says_when_skips_could_overturn_it(skstrat, pool, fill):
    skstrat("fit audit pool.csv --seed 0")
    assert json.loads(skstrat("score audit --at-least 0.9 --json", code=4).out)["decision"]
    skstrat("query audit -n 400 -o b.csv")
    is_right = pool["truth"] == pool["prediction"]
    fill("b.csv", pool["truth"].where(is_right, "skip"))
    skstrat("update audit b.csv")
    assert "could overturn" in skstrat("score audit --at-least 0.9").err
    assert "overturn" not in skstrat("score audit --at-least 0.5").err
    strict = "score audit --at-least 0.9 --skips-as-wrong"
    assert "counted as wrong" in skstrat(strict, "--html", "r.html", code=3).out
    result = json.loads(skstrat(strict, "--json", code=3).out)
    assert result["value"] == pytest.approx(is_right.mean())
    assert set(table(skstrat("export audit --skipped").out)["id"]) == set(pool["id"][~is_right])


def test_a_pool_changes(skstrat, batch):
    skstrat("update audit b.csv")
    before = table(Path("pool.csv").read_text())
    new = before.head(50).assign(id=[f"new {i}" for i in range(50)])
    pd.concat([new, before.tail(300)]).to_csv("later.csv", index=False)
    assert "--changed-pool" in skstrat("fit later later.csv --reuse audit", code=1).err
    said = skstrat("fit later later.csv --reuse audit --changed-pool").out
    assert "50 items came, and 100 went" in said
    kept = table(skstrat("export later").out)[["id", "label"]].to_numpy().tolist()
    assert kept == batch.query("id >= '0100'")[["id", "label"]].to_numpy().tolist()


def test_pending_items_need_no_write_access(skstrat, batch, monkeypatch):
    def refuse(path):
        raise StorageError(f"{path} cannot be written")

    monkeypatch.setattr(_storage, "edit", refuse)
    skstrat("query audit --pending -o rest.csv")
    with contextlib.redirect_stdout(io.StringIO()) as text_only:
        assert main(["query", "audit", "--pending"]) == 0
    assert text_only.getvalue() == Path("rest.csv").read_text()
    assert len(table(text_only.getvalue())) == 40


def test_an_exported_weight_holds_the_sample_weight_and_is_a_float(skstrat, pool, fill):
    pool = pool.assign(w=1 + 9 * (pool["confidence"] < 0.6), label=pool["truth"][:30])
    pool.drop(columns="truth").to_csv("weighted.csv", index=False)
    skstrat("fit audit weighted.csv --weight w --seed 0")
    skstrat("query audit -n 150 -o b.csv")
    fill("b.csv")
    skstrat("update audit b.csv")
    rows, score = table(skstrat("export audit").out), json.loads(skstrat("score audit --json").out)
    assert rows["sampling_weight"][:30].tolist() == [f"{w}.0" for w in pool["w"][:30]]
    mean = np.average(rows["correct"].astype(int), weights=rows["sampling_weight"].astype(float))
    assert mean == pytest.approx(score["value"], abs=score["standard_error"])


def returned(frame):
    frame.to_json("back.jsonl", orient="records", lines=True)
    return "update audit back.jsonl"


@pytest.mark.parametrize(
    ("name", "words"), [("answer", ["accept", "reject"]), ("accepted", [True, False])]
)
def test_a_rejected_label_is_not_stored(skstrat, batch, name, words):
    update = returned(batch.assign(**{name: words * 20}))
    assert f"--correct {name}" in skstrat(update, code=1).err
    assert "40 new labels" in skstrat(update, "--correct", name).out


def test_other_columns_of_yes_and_no_do_no_harm(skstrat, batch):
    skstrat(returned(batch.assign(unsure=["yes", "no"] * 20, answer="accept")))


def test_a_place_in_a_list_is_not_taken_for_a_class(skstrat):
    Path("pool.csv").write_text("id,prediction\na,0\nb,1\n")
    skstrat("fit audit pool.csv")
    skstrat("query audit")
    names = [{"class-name": "0"}, {"class-name": "1"}]
    update = returned(pd.DataFrame({"id": ["a", "b"], "label": [1, 0], "label-metadata": names}))
    assert "--label label-metadata.class-name" in skstrat(update, code=1).err
    skstrat(update, "--label", "label-metadata.class-name")
    assert ActiveEvaluator.load("audit").score() == 1


def test_shown_text_is_checked_under_any_name(skstrat, batch):
    batch = batch.rename(columns={"text": "data"})
    slipped = returned(batch.assign(data=np.roll(batch["data"], 1)))
    assert "do not show the items" in skstrat(slipped, code=1).err
    skstrat(returned(batch))


@pytest.mark.parametrize(
    ("flags", "answer", "label"),
    [("--classes open", "[3]", "[3]"), ("", ["pet", "cat"], "cat"), ("", ["dog", "cat"], None)],
)
def test_lists_in_a_flat_export(skstrat, pool, flags, answer, label):
    skstrat(f"fit audit pool.csv {flags}")
    skstrat("query audit -n 1 -o tasks.json")
    [task] = json.loads(Path("tasks.json").read_text())
    update = returned(pd.DataFrame([task["data"] | {"label": answer, "annotator": 7}]))
    skstrat(update, code=int(label is None))
    log = ActiveEvaluator.load("audit").log_
    assert log[["answer", "labeller"]].to_numpy().tolist() == [[label, "7"]] * bool(label)
