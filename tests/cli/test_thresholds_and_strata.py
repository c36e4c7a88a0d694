"""--aim threshold and --random-within."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator


def test_files_give_the_threshold_that_python_gives(skstrat, pool, fill):
    said = skstrat("fit audit pool.csv --aim threshold --at-least 80% --budget 120 --seed 0").out
    assert "accuracy of at least 0.8" in said
    assert "no labels yet" in skstrat("score audit", code=1).err
    for number in range(3):
        skstrat(f"query audit -n 40 -o {number}.csv")
        fill(f"{number}.csv")
        skstrat(f"update audit {number}.csv")
    twin = ActiveEvaluator(aim="threshold", at_least=0.8, budget=120, random_state=0)
    twin.fit(pool["confidence"], y_pred=pool["prediction"])
    twin.run(lambda rows: pool["truth"].to_numpy()[rows], batch_size=40)
    result = json.loads(skstrat("score audit --json").out)
    assert result["threshold"] == twin.choose_threshold() < 0.9
    assert result["threshold"] == ActiveEvaluator.load("audit").choose_threshold()
    assert result["threshold_share"] == np.mean(pool["confidence"] >= result["threshold"])
    assert (result["value"], result["n_labels"]) == (None, 120)
    words = f"{result['threshold']} gives accuracy of at least 0.8"
    assert words in skstrat("score audit --html report.html").out
    assert words in Path("report.html").read_text()
    assert "--aim pool" in skstrat("score audit --at-least 0.5", code=4).err
    assert "cannot be reviewed" in skstrat("query audit --review", code=1).err


def test_other_draws_name_the_aim_that_could_show_it(skstrat, pool, fill):
    skstrat("fit audit pool.csv")
    skstrat("query audit -n 20 -o batch.csv")
    fill("batch.csv")
    skstrat("update audit batch.csv")
    said = skstrat("score audit --choose-threshold 99%").out
    assert "none is shown" in said and "--aim threshold and --at-least" in said


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("fit audit pool.csv --aim threshold", "go together"),
        ("fit audit pool.csv --at-least 0.9", "go together"),
        ("fit audit pool.csv --aim threshold --at-least 0.9 --metric f1_macro", "rises and falls"),
        ("fit audit pool.csv --aim threshold --at-least 0.9 --allocation ucb", "calibrated"),
        ("fit audit pool.csv --random-within prediction", "has none"),
        ("fit audit some.csv --random-within region", "no column 'region'"),
        ("fit audit some.csv --random-within part", "stratum is missing"),
        ("simulate all.csv --aim threshold", "measures estimates"),
    ],
)
def test_refusals(skstrat, pool, line, reason):
    pool.to_csv("all.csv", index=False)
    some = pool.assign(truth=pool["truth"][:50], part=pool["prediction"][:50])
    some.to_csv("some.csv", index=False)
    assert reason in skstrat(line, code=1).err
    assert not Path("audit").exists()


@pytest.mark.parametrize("column", ["prediction", "class"])
def test_so_many_labels_in_each_class(skstrat, pool, column):
    is_labelled = pool.groupby("prediction").cumcount() < pool["prediction"].map(
        {"NA": 10, "cat": 30, "dog": 60}
    )
    table = pool.assign(truth=pool["truth"].where(is_labelled), **{column: pool["prediction"]})
    table.to_csv("map.csv", index=False)
    assert "each of 3 strata" in skstrat(f"fit audit map.csv --random-within {column}").out
    shares = pd.crosstab(table["prediction"], table["truth"], normalize="index")
    shares = shares.mul(pool["prediction"].value_counts(normalize=True), axis=0)
    result = json.loads(skstrat("score audit --metric prevalence --by-class --json").out)
    assert result["value"] == pytest.approx(np.trace(shares))
    assert {r["class"]: r["value"] for r in result["by_class"]} == pytest.approx(dict(shares.sum()))
    skstrat("query audit -n 5 -o batch.csv")
    assert column not in pd.read_csv("batch.csv")


def test_a_stratum_without_a_label_is_named_until_draws_reach_it(skstrat, pool, fill):
    is_labelled = (pool["prediction"] != "dog") & (pool.index % 3 == 0)
    pool.assign(truth=pool["truth"].where(is_labelled)).to_csv("map.csv", index=False)
    assert "'dog'" in skstrat("fit audit map.csv --random-within prediction").err
    assert "without a label: 'dog'" in skstrat("score audit", code=1).err
    skstrat("query audit -n 30 -o batch.csv")
    assert set(pool["prediction"][fill("batch.csv")["id"].astype(int)]) == {"dog"}
    skstrat("update audit batch.csv")
    assert (
        "within 3 strata" in skstrat("score audit --html r.html").out + Path("r.html").read_text()
    )
