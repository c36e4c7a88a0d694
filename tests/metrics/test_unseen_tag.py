import numpy as np

from skstrat import ActiveEvaluator


def test_a_tag_has_no_precision_until_one_of_its_predictions_has_a_label():
    predicted = [{"common"}] * 500 + [{"rare"}]
    evaluator = ActiveEvaluator(metric="f1_micro", random_state=0).fit(None, y_pred=predicted)
    rows = evaluator.query(20)
    assert 500 not in rows
    table = evaluator.update(rows, [{"common"}] * 20).estimate_by_class("precision")
    assert table.loc["common", "value"] > 0.8
    assert np.isnan(table.loc["rare", "value"])
    assert table.loc["rare", ["low", "high"]].tolist() == [0, 1]
