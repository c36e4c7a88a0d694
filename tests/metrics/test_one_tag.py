"""The score of one tag, type or field."""

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator
from skstrat.metrics import _sets


def test_a_tag_has_no_precision_until_one_of_its_predictions_has_a_label():
    predicted = [{"common"}] * 500 + [{"rare"}]
    evaluator = ActiveEvaluator(metric="f1_micro", random_state=0).fit(None, y_pred=predicted)
    rows = evaluator.query(20)
    assert 500 not in rows
    table = evaluator.update(rows, [{"common"}] * 20).estimate_by_class("precision")
    assert table.loc["common", "value"] > 0.8
    assert np.isnan(table.loc["rare", "value"])
    assert table.loc["rare", ["low", "high"]].tolist() == [0, 1]


@pytest.mark.parametrize("is_tags", [True, False])
def test_the_shortcut_for_many_items_changes_no_estimate(monkeypatch, is_tags):
    rng = np.random.default_rng(0)
    scores = rng.random((200, 4))
    tables = [scores > 0.5, *(rng.random((2, 200, 4)) < scores)]
    spans = [[{(k, k + 1, k % 2) for k in np.flatnonzero(row)} for row in t] for t in tables]
    predicted, other, true = tables if is_tags else map(np.array, spans)
    found = []
    for many in (1, 10**9):
        monkeypatch.setattr(_sets, "_MANY_ITEMS", many)
        evaluator = ActiveEvaluator(metric="f1_micro", budget=40, random_state=0)
        evaluator.fit(scores if is_tags else None, y_pred=predicted, other_models=[other])
        evaluator.run(lambda rows: true[rows], batch_size=20)
        found.append(evaluator.estimate_by_class())
    assert found[0]["value"].notna().all()
    pd.testing.assert_frame_equal(*found)
