"""A file of format version 1 must open in every later release. Never make it again.

It was made from ``tests/labelling/label_studio/predictions.csv`` with::

    skstrat fit version_1.skstrat predictions.csv --budget 8 --seed 0
    skstrat query version_1.skstrat -n 6
    skstrat update version_1.skstrat answers.csv    # three labels and one skip, as below
"""

import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from skstrat import ActiveEvaluator

IDS = ["1234567890123456789", "a-6", "a-7", "a-9", "012", "a-5"]


def test_a_version_1_file_goes_on(skstrat):
    shutil.copy(Path(__file__).with_name("version_1.skstrat"), "audit")
    evaluator = ActiveEvaluator.load("audit")
    assert evaluator.budget_ == 8
    answers = evaluator.answers_
    assert answers["position"].tolist() == [2, 5, 6, 8, 1, 4]
    assert answers["status"].tolist() == [*["labelled"] * 3, "skipped", "pending", "pending"]
    assert answers["label"][:3].tolist() == ["cat", "dog", "NA"]

    def query(flags):
        batch = skstrat(f"query audit {flags}").out
        return pd.read_csv(io.StringIO(batch), dtype=str, keep_default_na=False)

    pending = query("--pending")
    assert pending[["id", "text"]].to_numpy().tolist() == [
        ["012", 'It barks, then says "woof".'],
        ["a-5", "It fetches sticks."],
    ]
    rest = [*IDS[3:], *query("--budget 10")["id"]]
    assert len({*IDS, *rest}) == 10
    Path("batch.csv").write_text("id,label\n" + "".join(f"{item},cat\n" for item in rest))
    assert "In all: 10 labelled, 0 pending." in skstrat("update audit batch.csv").out
    result = json.loads(skstrat("score audit --json").out)
    assert result["low"] == result["high"] == pytest.approx(0.4)
