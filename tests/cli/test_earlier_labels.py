"""--reuse, --learn-from, --random-labels, and other models in files of their own."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator


@pytest.fixture
def new(skstrat, pool, fill):
    """A later model, in new.csv in another order. `old` has 60 labels of the first."""
    skstrat("fit old pool.csv --budget 60 --seed 0")
    skstrat("query old -n 60 -o old.csv")
    fill("old.csv")
    skstrat("update old old.csv")
    new = pool.assign(prediction=pool["prediction"].mask(pool.index % 4 == 0, pool["truth"]))
    new["confidence"] = np.sqrt(new["confidence"])
    new.drop(columns="truth").sample(frac=1, random_state=0).to_csv("new.csv", index=False)
    return new


def score(skstrat, name):
    return json.loads(skstrat(f"score {name} --json").out)


def test_reuse_matches_by_id_and_says_when_it_is_void(skstrat, new, fill):
    before = Path("old").read_bytes()
    said = skstrat("fit audit new.csv --reuse old --budget 340").out
    assert "matched by id" in said and "VOID for a model that was trained" in said
    assert "skstrat score audit" in said and "void for a model" in skstrat("score audit").out
    in_order = ActiveEvaluator().fit(new["confidence"], y_pred=new["prediction"], reuse="old")
    assert score(skstrat, "audit")["value"] == pytest.approx(in_order.score())
    assert "60 labelled" in skstrat("status audit").out
    skstrat("query audit -n 400 -o more.csv")
    assert len(fill("more.csv")) == 340
    skstrat("update audit more.csv")
    assert score(skstrat, "audit")["value"] == np.mean(new["prediction"] == new["truth"])
    skstrat("export audit -o labels.csv")
    labels = pd.read_csv("labels.csv", dtype=str, keep_default_na=False).sort_values("id")
    assert labels["label"].tolist() == new["truth"].tolist()
    assert Path("old").read_bytes() == before


@pytest.mark.parametrize("name", ["new.parquet", "new.jsonl", "new.xlsx"])
def test_the_format_of_the_file_does_not_matter(skstrat, new, name):
    new = new.drop(columns="truth").sample(frac=1, random_state=1)
    writers = {"parquet": new.to_parquet, "xlsx": new.to_excel}
    if write := writers.get(name[4:]):
        write(name, index=False)
    else:
        new.to_json(name, orient="records", lines=True)
    skstrat(f"fit audit {name} --reuse old")
    skstrat("fit twin new.csv --reuse old")
    assert score(skstrat, "audit")["value"] == pytest.approx(score(skstrat, "twin")["value"], 1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda new: new.replace({"0007": "x7"}), "lacks 1 of the pool's ids: 'x7'"),
        (lambda new: new[1:], "the pool only 399"),
        (lambda new: new.assign(text=new["text"] + "0x"), "seem to be other items"),
        (lambda new: new.drop(columns="id"), "--by-position"),
    ],
)
def test_other_items_are_refused(skstrat, new, change, message):
    change(new).drop(columns="truth").to_csv("other.csv", index=False)
    said = skstrat("fit audit other.csv --reuse old", code=1).err
    assert message in said and "--learn-from" in said
    assert not Path("audit").exists()


def test_an_evaluation_from_python_is_matched_by_position_only_if_asked(skstrat, pool):
    named = pool.set_index("id")
    old = ActiveEvaluator(budget=30).fit(named["confidence"], y_pred=named["prediction"])
    estimate = old.run(lambda rows: pool["truth"].to_numpy()[rows])
    old.save("old")
    assert "old has no ids" in skstrat("fit audit pool.csv --reuse old", code=1).err
    assert "by position" in skstrat("fit audit pool.csv --reuse old --by-position").out
    assert score(skstrat, "audit")["value"] == pytest.approx(estimate.value)


def test_an_earlier_evaluation_without_labels_is_refused(skstrat, pool):
    skstrat("fit old pool.csv")
    for flag in ("--reuse", "--learn-from"):
        assert "old has no labels" in skstrat(f"fit audit pool.csv {flag} old", code=1).err


def test_verdicts_that_do_not_carry_over_are_pending(skstrat, pool, new, fill):
    skstrat("fit judged pool.csv --budget 100 --seed 0")
    skstrat("query judged -n 100 --verdicts -o judged.csv")
    batch = fill("judged.csv")
    batch.assign(correct=batch.pop("label") == batch["prediction"]).to_csv(
        "judged.csv", index=False
    )
    skstrat("update judged judged.csv")
    assert "query audit --pending" in skstrat("fit audit new.csv --reuse judged --budget 5").out
    before = score(skstrat, "audit")
    skstrat("query audit --pending -o rest.csv")
    assert sorted(fill("rest.csv")["id"]) == sorted(before["passed_over_ids"]) != []
    skstrat("update audit rest.csv")
    assert score(skstrat, "audit")["n_labels"] == 100


def test_learn_from_changes_the_draws_and_brings_no_label(skstrat, new):
    batches = []
    for name, flags in (("plain", ""), ("taught", "--learn-from old")):
        skstrat(f"fit {name} pool.csv --seed 0 {flags}")
        batches.append(skstrat(f"query {name}").out)
    assert batches[0] != batches[1]
    assert "no labels yet" in skstrat("score taught", code=1).err


def test_random_labels_count_as_a_sample(skstrat, pool):
    assert "has none" in skstrat("fit audit pool.csv --random-labels", code=1).err
    pool.assign(truth=pool["truth"].where(pool.index % 4 == 0)).to_csv("some.csv", index=False)
    skstrat("fit audit some.csv --random-labels")
    result = score(skstrat, "audit")
    assert result["n_labels"] == 100 and result["high"] - result["low"] < 0.2


def test_another_models_file_is_matched_by_id(skstrat, pool, new):
    both = pool.drop(columns="truth")
    both[["y_pred:new", "confidence:new"]] = new[["prediction", "confidence"]]
    both.to_csv("both.csv", index=False)
    skstrat("fit columns both.csv --other-model new --seed 0")
    skstrat("fit files pool.csv --other-model new.csv --seed 0")
    skstrat("fit alone pool.csv --seed 0")
    columns, files, alone = (skstrat(f"query {x}").out for x in ("columns", "files", "alone"))
    assert columns == files != alone
    new[1:].to_csv("new.csv", index=False)
    assert "'0000'" in skstrat("fit audit pool.csv --other-model new.csv", code=1).err


@pytest.mark.parametrize("step", [1, -1])
def test_simulate_draws_the_earlier_labels_anew(skstrat, new, step):
    new[::step].to_csv("labelled.csv", index=False)
    line = "simulate labelled.csv --allocation calibrated --budget 0,10 --repeats 2"
    rows = json.loads(skstrat(f"{line} --reuse old --json").out)
    assert [row["n_labels"] for row in rows] == [60, 70]
    assert "first draws 25" in skstrat(f"{line} --random-labels 25 --learn-from old").out


def test_a_folder_reuses_only_a_folder_in_the_same_order(skstrat, pool, new, fill):
    pytest.importorskip("dask.dataframe")
    for name, table in {"first": pool, "second": new, "turned": new[::-1]}.items():
        Path(name).mkdir()
        table.drop(columns="truth").to_parquet(f"{name}/0.parquet", index=False)
    skstrat("fit large first --budget 30")
    skstrat("query large -o batch.csv")
    fill("batch.csv")
    skstrat("update large batch.csv")
    assert "another order" in skstrat("fit audit turned --reuse large", code=1).err
    assert "give one file" in skstrat("fit audit second --reuse old", code=1).err
    assert "starts with 30" in skstrat("fit audit second --reuse large").out
