"""What the commands tell the user must agree with the interval."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator
from skstrat._report.findings import table_rows
from skstrat.study import plan_budget


@pytest.fixture
def labelled(skstrat, pool, fill):
    def labelled(flags="", n=100, truth=None, passed_over=()):
        said = skstrat(f"fit audit pool.csv --budget {n} --seed 0 {flags}").out
        skstrat(f"query audit -n {n} -o batch.csv")
        batch = fill("batch.csv", truth)
        batch.drop(index=list(passed_over)).to_csv("batch.csv", index=False)
        skstrat("update audit batch.csv")
        return said, batch

    return labelled


def score(skstrat, flags=""):
    return json.loads(skstrat(f"score audit --json {flags}").out)


@pytest.mark.parametrize("flags", ["", "--interval anytime"])
def test_fit_ends_with_the_margin_and_the_next_commands(skstrat, pool, flags):
    *_, margin, _, _, label, query = skstrat(
        f"fit audit pool.csv --budget 100 {flags}"
    ).out.splitlines()
    assert "skstrat label audit" in label and "skstrat query audit" in query
    expected = float(margin.partition("+-")[2].rstrip("."))
    plan = plan_budget(ActiveEvaluator.load("audit"), expected)
    assert plan.n_labels == pytest.approx(100, rel=0.15)


def test_passed_over_items_are_named_by_id(skstrat, labelled):
    ids = labelled(passed_over=[3, 8])[1]["id"][[3, 8]].tolist()
    said = skstrat("score audit").out
    assert f"{ids[0]!r}, {ids[1]!r}. To narrow it, answer" in said
    assert score(skstrat)["passed_over_ids"] == ids


def test_no_saving_is_claimed_beside_a_wide_interval(skstrat, labelled):
    labelled(passed_over=range(0, 90, 2))
    assert "labels saved none" in " ".join(skstrat("score audit").out.split())


def test_an_undecided_gate_warns_against_extending(skstrat, labelled):
    labelled()
    said = skstrat(f"score audit --at-least {score(skstrat)['value']}", code=4).err
    assert "until the gate decides is not valid" in said and "--interval anytime" in said


def test_the_note_names_flags(skstrat, labelled):
    labelled("--ignore confidence")
    assert "as --other-model, or a judge's scores as --proxy" in skstrat("score audit").out


def test_scope_and_the_gap_between_crossed_groups(skstrat, pool, labelled):
    columns = {
        "lang": np.resize(["de", "en"], 400),
        "year": pool.index // 200,
        "c": pool.index // 4,
    }
    pool.drop(columns="truth").assign(**columns).to_csv("pool.csv", index=False)
    labelled("--group lang --group year --cluster c --aim groups")
    evaluator = ActiveEvaluator.load("audit")
    assert evaluator.aim == "groups"
    assert score(skstrat, "--scope population")["low"] == evaluator.estimate(scope="population").low
    gap = evaluator.estimate_gap(("en", "1"), ("de", "0"))
    assert score(skstrat, "--gap en,1 de,0")["high"] == gap.high
    assert "'de, 0', 'de, 1'" in skstrat("score audit --gap en de", code=1).err


def test_the_mean_of_ratings(skstrat, pool, labelled):
    ratings = np.resize([1, 2, 5, 4], 400)
    pd.DataFrame({"id": pool["id"], "judge": ratings // 2}).to_csv("pool.csv", index=False)
    said, _ = labelled("--metric mean --bounds 1 5 --proxy judge", n=400, truth=ratings)
    assert "verdicts" not in said and score(skstrat)["value"] == 3
    assert "from 1 to 5" in skstrat("score audit --metric mean --at-least 6", code=1).err


def test_uniform_sampling_saves_nothing_against_itself(skstrat, pool):
    pool.to_csv("labelled.csv", index=False)
    line = "simulate labelled.csv --allocation uniform --budget 40 --repeats 3"
    row = skstrat(line).out.splitlines()[-3].split()
    assert row[-2:] == ["baseline", "-"] and row.count("+-") == 3
    # For precision it draws only predicted positives, and so does save.
    assert "baseline" not in skstrat(f"{line} --metric precision --pos-label cat").out


def test_the_frequent_commands_load_nothing_heavy(skstrat, labelled):
    labelled("--group prediction")
    skstrat("fit board pool.csv --models prediction,text --classes open --reuse audit")
    program = """
import sys
from skstrat.cli import main
for name in ("audit", "board"):
    for line in (f"query {name}", f"update {name} batch.csv", f"score {name}"):
        assert main(line.split()) == 0
assert main("score audit --by-class --margin 0.03".split()) == 0
print(sorted({"sklearn", "scipy.stats", "scipy.optimize", "matplotlib"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.endswith("[]\n"), done.stderr


def test_few_labels_get_few_digits():
    rows = {"many": (0.81234, 0.79, 0.83, 500), "two": (1, 0.3, 1, 2), "one": (1, 0.2, 1, 1)}
    rows["whole"] = (1, 1, 1, 1)
    table = pd.DataFrame(rows.values(), list(rows), ["value", "low", "high", "n_labels"])
    shown = [row[1].strip() for row in table_rows(table)[1:]]
    assert shown == ["0.812", "1.00", "unknown", "1.0000"]
