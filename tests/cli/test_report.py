"""score --html"""

import json
import sys
from pathlib import Path

import pandas as pd
import pytest
from report_page import Page

from skstrat import ActiveEvaluator

MARKUP = "<script>alert(1)</script> $\\oops$"


@pytest.fixture
def labelled(skstrat, pool, fill):
    pool["text"] += MARKUP
    pool.drop(columns="truth").to_csv("pool.csv", index=False)
    skstrat("fit audit.skstrat pool.csv --budget 100 --seed 0")
    skstrat("query audit.skstrat -n 100 -o batch.csv")
    fill("batch.csv")
    skstrat("update audit.skstrat batch.csv")


def report(skstrat, flags="", code=0):
    skstrat(f"score audit.skstrat --html report.html {flags}", code=code)
    page = Page("report.html")
    page.assert_sound()
    return page


def test_mistakes_have_their_ids_and_shown_columns(skstrat, pool, labelled, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    page = report(skstrat)
    assert page.texts(".//h1") == ["Model evaluation: audit"]
    rows, items = page.rows("Examples of mistakes"), pool.set_index("id")
    assert len(rows) == 16
    for (id_, said, label, _), [shown] in zip(rows[::2], rows[1::2], strict=True):
        item = items.loc[id_]
        assert [said, label, shown] == [item["prediction"], item["truth"], f"text: {item['text']}"]
    assert "must end in .html" in skstrat("score audit.skstrat --html audit.skstrat", code=1).err


@pytest.mark.parametrize(("code", "word"), [(0, "Passed."), (3, "Failed."), (4, "Undecided.")])
def test_the_verdict_is_the_exit_codes(skstrat, labelled, code, word):
    value = json.loads(skstrat("score audit.skstrat --json").out)["value"]
    bar = {0: "50%", 3: "99%", 4: f"{value:.0%}"}[code]
    page = report(skstrat, f"--at-least {bar}", code)
    assert page.texts(".//header/p/b") == [word]
    assert page.root.find(".//header/p/b").tail.endswith(f" {bar}.")


def test_other_flags_reach_the_report(skstrat, labelled):
    page = report(skstrat, "--metric recall_macro --by-class")
    assert page.headline.startswith("Macro-averaged recall is")
    assert [row[0] for row in page.rows("Every class")] == ["NA", "cat", "dog"]
    assert "more labels" in report(skstrat, "--margin 2%").text
    assert "Threshold: " in report(skstrat, "--choose-threshold 0.7").text


def test_the_title_the_source_and_the_seed(skstrat, labelled):
    page = report(skstrat, "--title <b>May</b>")
    assert page.texts(".//h1") == ["<b>May</b>"]
    assert "come from “pool.csv”" in page.text and "draws is 0." in page.text


def test_skipped_errors_are_named_and_put_the_gate_in_doubt(skstrat, pool):
    pool.drop(columns="truth").to_csv("pool.csv", index=False)
    skstrat("fit audit.skstrat pool.csv --budget 200 --seed 0")
    skstrat("query audit.skstrat -n 200 -o batch.csv")
    items = pool.set_index("id").loc[pd.read_csv("batch.csv", dtype=str)["id"]]
    labels = items["truth"].where(items["truth"] == items["prediction"], "skip")
    labels.rename("label").to_csv("batch.csv")
    skstrat("update audit.skstrat batch.csv")
    page = report(skstrat, "--at-least 0.9")
    assert "could overturn this verdict" in page.text
    assert page.rows("Skipped items") == [[id_] for id_ in labels.index[labels == "skip"][:20]]
    assert "Failed." in report(skstrat, "--at-least 0.9 --skips-as-wrong", code=3).text


def test_the_pictures_of_mistakes(skstrat, pool, fill):
    Path("media").mkdir()
    Path("media/a.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    pool.drop(columns="truth").assign(photo="a.svg").to_csv("pool.csv", index=False)
    skstrat("fit audit.skstrat pool.csv --budget 100 --seed 0")
    skstrat("query audit.skstrat -n 100 -o batch.csv")
    fill("batch.csv")
    skstrat("update audit.skstrat batch.csv")
    skstrat("score audit.skstrat --html report.html --image photo --folder media")
    Page("report.html").assert_sound(n_pictures=8)
    ActiveEvaluator.load("audit.skstrat").report("python.html", image="photo", folder="media")
    Page("python.html").assert_sound(n_pictures=8)


def test_a_leaderboard_on_reused_labels(skstrat, pool, labelled):
    models = {"prediction:old": pool["prediction"], "prediction:oracle": pool["truth"]}
    pool[["id"]].assign(**models).to_csv("models.csv", index=False)
    Path("audit.skstrat").rename("old.skstrat")
    skstrat("fit audit.skstrat models.csv --models old,oracle --reuse old.skstrat")
    page = report(skstrat)
    assert page.headline.startswith("“oracle” leads")
    assert "void if the model was trained, tuned or chosen" in page.text


def test_no_earlier_report_is_left_where_there_is_no_estimate(skstrat, pool):
    skstrat("fit audit.skstrat pool.csv")
    Path("report.html").write_text("Passed.")
    page = report(skstrat, "--at-least 0.5", code=4)
    assert page.headline.startswith("No estimate yet") and "Undecided." in page.text
