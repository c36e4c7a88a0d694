"""Where scikit-learn has a rule of its own."""

from functools import partial

import numpy as np
import pytest
from made_pools import class_pool, label_all
from sklearn import metrics

from skstrat import ActiveEvaluator


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("average", ["macro", "weighted"])
def test_average_precision_ignores_the_average_of_two_classes(n_classes, average):
    table, y = class_pool(150, n_classes)
    function = partial(metrics.average_precision_score, average=average)
    expected = function(y, table[:, 1] if n_classes == 2 else table)
    assert ActiveEvaluator(metric=function).fit(table, y).score() == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.UndefinedMetricWarning")
@pytest.mark.parametrize("name", ["f1", "recall", "precision"])
def test_a_class_of_no_weight_counts_in_a_macro_average(name):
    table, y = class_pool(150, 3)
    y_pred, weights = table[:, :2].argmax(axis=1), (y < 2) * 1.0
    expected = getattr(metrics, f"{name}_score")(y, y_pred, average="macro", sample_weight=weights)
    evaluator = ActiveEvaluator(metric=f"{name}_macro")
    fit = partial(evaluator.fit, y_pred=y_pred, classes=[0, 1, 2], sample_weight=weights)
    assert label_all(fit(None), y, 150).value == pytest.approx(expected)
    assert fit(None, y).score() == pytest.approx(expected)


def test_a_tie_of_two_classes_goes_to_the_first():
    p, y = np.array([0.5, 0.5, 0.9, 0.2]), [0, 0, 1, 1]
    evaluator = ActiveEvaluator(metric="top_1_accuracy").fit(np.column_stack([1 - p, p]), y)
    assert evaluator.score() == metrics.top_k_accuracy_score(y, p, k=1)
