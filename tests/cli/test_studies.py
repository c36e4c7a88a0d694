"""simulate and demo."""

import json

import numpy as np
import pytest

from skstrat.cli.commands import demo
from skstrat.datasets import load_fashion_mnist_predictions
from skstrat.study import simulate


def test_simulate_gives_what_python_gives(skstrat, pool):
    pool.to_csv("labelled.csv", index=False)
    line = "simulate labelled.csv --budget 20,40 --repeats 3 --allocation ucb --seed 0"
    expected = simulate(
        pool["confidence"],
        pool["truth"],
        y_pred=pool["prediction"],
        evaluators="ucb",
        budgets=[20, 40],
        n_repeats=3,
        random_state=0,
    )
    rows = json.loads(skstrat(line, "--json").out)
    assert [row["rmse"] for row in rows] == expected["rmse"].tolist()
    said = " ".join(skstrat(line).out.split())
    assert f"true value is {np.mean(pool['truth'] == pool['prediction']):.4g}." in said
    assert f"ucb 40 {expected['rmse'][1]:#.3g}" in said


def test_simulate_needs_every_label(skstrat, pool):
    assert "--label" in skstrat("simulate pool.csv", code=1).err
    pool.loc[3, "truth"] = ""
    pool.to_csv("labelled.csv", index=False)
    assert "the first is row 5" in skstrat("simulate labelled.csv", code=1).err


def test_demo(skstrat, monkeypatch):
    monkeypatch.setattr(demo, "_REPEATS", 10)
    lines = {
        line.split()[0]: line.split() for line in skstrat("demo --seed 0").out.splitlines() if line
    }
    pool = load_fashion_mnist_predictions()
    truth = np.mean(pool["y_pred"] == pool["y_true"])
    assert lines["truth,"][-1] == f"{truth:.3f}"
    assert float(lines["estimate,"][4]) == pytest.approx(truth, abs=0.04)
    assert float(lines["skstrat"][2]) < float(lines["uniform"][2])
