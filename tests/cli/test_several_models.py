"""A file of several models, weights and groups on the command line."""

import json

import numpy as np
import pandas as pd
import pytest
from made_pools import class_pool

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat.cli import main
from skstrat.cli._parser import build_parser
from skstrat.cli.commands.label import open_desk

TABLE, Y = class_pool(90, 3)
FIRST, SECOND, THIRD = TABLE.argmax(axis=1), TABLE[:, :2].argmax(axis=1), np.arange(90) % 3
WEIGHT = np.arange(90.0)


@pytest.fixture
def fit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    columns = {f"proba_{k}:a": TABLE[:, k] for k in (2, 0, 1)}
    columns |= {"y_pred:b": SECOND, "confidence:b": TABLE.max(axis=1), "old": THIRD, "y_true": Y}
    columns |= {"w": WEIGHT, "lang": ["de", "en"] * 45, "year": [1] * 30 + [2] * 60}
    pd.DataFrame(columns).to_csv("pool.csv", index=False)

    def fit(flags, code=0):
        found, printed = main(f"fit audit pool.csv {flags}".split()), capsys.readouterr()
        assert found == code, printed.err
        return printed.err if code else printed.out

    return fit


def test_a_leaderboard(fit):
    fit("--models *,old")
    expected = {"a": np.mean(FIRST == Y), "b": np.mean(SECOND == Y), "old": np.mean(THIRD == Y)}
    assert ActiveLeaderboard.load("audit").score().to_dict() == pytest.approx(expected)


def test_a_comparison_by_name(fit):
    fit("--compare b a")
    expected = np.mean(SECOND == Y) - np.mean(FIRST == Y)
    assert ActiveComparator.load("audit").score() == pytest.approx(expected)


def test_other_models_weights_and_crossed_groups(fit):
    printed = fit(
        "--prediction a --other-model * --weight w --cluster year --group lang --group year"
    )
    assert "other models 'b'" in " ".join(printed.split())
    evaluator = ActiveEvaluator.load("audit")
    assert evaluator.score() == pytest.approx(np.average(FIRST == Y, weights=WEIGHT))
    groups = evaluator.estimate_by_group().index.tolist()
    assert groups == [("de", "1"), ("de", "2"), ("en", "1"), ("en", "2")]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--models a,c", "no model or column 'c'"),
        ("--models a,b --prediction old", "only one of"),
        ("--models a,b --confidence w", "Leave out --confidence"),
        ("--models a,b --allocation ucb", "leave out --allocation"),
        ("--prediction a --aim best", "is for a leaderboard"),
        ("--prediction a --aim groups", "with --group"),
        ("--models a,b --aim pool", "scores"),
        ("--prediction a --bounds 0 1", "--metric mean"),
    ],
)
def test_refusals(fit, flags, message):
    assert message in fit(flags, code=1)


@pytest.fixture
def board(skstrat, pool, fill):
    """Three models, of which `good` is the best by far, with 150 labels."""
    models = pd.DataFrame({"id": pool["id"], "lang": np.resize(["de", "en"], 400)})
    models["poor"], models["first"] = (
        pool["prediction"].mask(pool.index < 200, "cat"),
        pool["prediction"],
    )
    models["good"] = pool["truth"].mask(pool.index < 20, "dog")
    models.to_csv("models.csv", index=False)
    models.assign(truth=pool["truth"]).to_csv("labelled.csv", index=False)
    skstrat("fit audit models.csv --models poor,first,good --group lang --budget 150 --seed 0")
    skstrat("query audit -n 150 -o batch.csv")
    assert list(fill("batch.csv")) == ["id", "skstrat_position", "lang", "label"]
    skstrat("update audit batch.csv")
    return ActiveLeaderboard.load("audit")


def test_score_ranks_a_leaderboard(skstrat, board):
    lines = [line.split() for line in skstrat("score audit").out.splitlines()]
    assert lines[0] == ["best", "good"] and lines[1][:3] == ["contenders", "no", "other;"]
    start = lines.index(["model", "estimate", "low", "high", "labels", "may", "be", "best"])
    ranked = [(line[0], line[-1]) for line in lines[start + 1 : start + 4]]
    assert ranked == [("good", "yes"), ("first", "no"), ("poor", "no")]
    result = json.loads(skstrat("score audit --json").out)
    assert {row["model"]: row["value"] for row in result["by_model"]} == board.score().to_dict()
    assert (result["contenders"], len(result["by_group"])) == (["good"], 6)


def test_one_number_of_a_leaderboard(skstrat, board):
    def score(flags, code=0):
        return json.loads(skstrat(f"score audit --json {flags}", code=code).out)

    pair = score("--compare poor GOOD --at-least -0.1", code=3)
    assert pair["low"] == board.compare("poor", "good").low
    assert score("--model first --by-class")["value"] == board.score()["first"]
    groups = board.estimate_by_group()["value"]["first"]
    gap = score("--model first --gap en de")["value"]
    assert gap == pytest.approx(groups["en"] - groups["de"], abs=0.005)
    for flags, message in {
        "score audit --at-least 0.5": "--model NAME",
        "score audit --margin 0.1": "not for a leaderboard",
        "score audit --model best": "'poor', 'first', 'good'",
        "score audit --compare good good": "twice",
        "query audit --verdicts": "leaderboard needs true labels",
    }.items():
        assert message in skstrat(flags, code=1).err


def test_the_other_commands_on_a_leaderboard(skstrat, board):
    assert "150 labelled" in skstrat("status audit").out
    skstrat("export audit --errors -o errors.csv")
    errors = pd.read_csv("errors.csv", keep_default_na=False)
    assert errors.filter(like="prediction_").ne(errors["label"], axis=0).any(axis=1).all()
    assert f"{len(errors)} stored before" in skstrat("update audit errors.csv").out
    assert "Withdrew 150" in skstrat("update audit batch.csv --withdraw").out


def test_the_page_ends_once_the_best_is_known(skstrat, board, pool):
    skstrat("fit any models.csv --models poor,good --interval anytime --seed 0")
    _, ledger_file = open_desk(build_parser().parse_args(["label", "any", "--margin", "0.01"]))
    with ledger_file(to_change=True) as ledger:
        while not ledger.is_decided():
            ledger.draw()
            ledger.store_label(position := ledger.queue()[0], pool["truth"][position])
        outcome = ledger.outcome()
        assert ledger.progress().n_answered < 150
    assert outcome.facts[0] == ("best", "good") and "reached" in outcome.title


def test_simulate_a_leaderboard(skstrat, board):
    said = skstrat(
        "simulate labelled.csv --models poor,good --aim best --budget 40 --repeats 2"
    ).out
    assert said.count("baseline") == 2
    assert "calibrated 40 0.0 +- 0.0 1.0 +- 0.0 1.000" in " ".join(said.split())
