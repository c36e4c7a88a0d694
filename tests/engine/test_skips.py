import warnings

import numpy as np
import pytest
from made_pools import class_pool

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat.metrics import Mean, PerItem

TABLE, Y = class_pool(300)
PREDICTED, IS_SKIPPED = TABLE.argmax(axis=1), np.arange(300) % 5 == 0
IS_RIGHT = (PREDICTED == Y) & ~IS_SKIPPED


def answered(evaluation):
    while len(rows := evaluation.query(50)):
        evaluation.skip(rows[IS_SKIPPED[rows]])
        evaluation.update(kept := rows[~IS_SKIPPED[rows]], Y[kept])
    return evaluation


@pytest.mark.parametrize(
    ("metric", "fit", "values"),
    [
        ("accuracy", {"X": TABLE}, IS_RIGHT),
        (Mean(bounds=(-1, 3)), {"X": None, "proxy": PREDICTED}, np.where(IS_SKIPPED, -1, Y)),
        (
            PerItem(np.not_equal, bounds=(0, 2), greater_is_better=False),
            {"X": TABLE, "classes": "open"},
            np.where(IS_SKIPPED, 2, ~IS_RIGHT),
        ),
    ],
)
@pytest.mark.parametrize("interval", ["fixed", "anytime"])
def test_a_skipped_item_has_the_worst_value(metric, fit, values, interval):
    evaluator = ActiveEvaluator(metric=metric, budget=120, interval=interval, random_state=0)
    left_out = answered(evaluator.fit(**fit)).estimate()
    result = evaluator.estimate(skips="wrong")
    assert result.low < values.mean() < result.high
    assert (result.n_labels, result.n_skipped) == (left_out.n_labels, left_out.n_skipped)
    assert "counted as wrong" in str(result)
    assert evaluator.estimate() == left_out
    with warnings.catch_warnings(action="ignore"):  # of a budget raised after a look
        evaluator.extend(300)
    assert answered(evaluator).estimate(skips="wrong").value == pytest.approx(values.mean())


def test_it_is_wrong_for_every_model():
    y_pred = np.c_[PREDICTED, Y]
    board = answered(ActiveLeaderboard().fit(None, y_pred=y_pred))
    assert board.estimate(skips="wrong")["value"].tolist() == pytest.approx([IS_RIGHT.mean(), 0.8])
    pair = answered(ActiveComparator().fit(None, y_pred=y_pred))
    assert pair.estimate(skips="wrong").value == pytest.approx(IS_RIGHT.mean() - 0.8)


@pytest.mark.parametrize("metric", ["f1_macro", "roc_auc_ovr"])
def test_a_metric_without_a_worst_value_refuses(metric):
    evaluator = answered(ActiveEvaluator(metric=metric, budget=50).fit(TABLE))
    with pytest.raises(ValueError, match=f"cannot count as wrong for {metric}"):
        evaluator.estimate(skips="wrong")
