"""Each metric equals scikit-learn's on a fully labelled pool, and refuses what it cannot know."""

from functools import partial

import numpy as np
import pytest
from made_pools import assert_covers, class_pool, judge_all, label_all
from sklearn import metrics as sk
from sklearn.linear_model import LinearRegression

from skstrat import ActiveComparator, ActiveEvaluator
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import (
    F1,
    AveragePrecision,
    FalseOmissionRate,
    FBeta,
    FromConfusionMatrix,
    NegativePredictiveValue,
    PerItem,
    Precision,
    Recall,
    Specificity,
    TopKAccuracy,
)
from skstrat.metrics._names import resolve_metric

TABLE, Y = class_pool(400)
PRED = TABLE.argmax(axis=1)
COSTS = np.arange(16.0).reshape(4, 4) * (1 - np.eye(4))
SCORES = {"precision": sk.precision_score, "recall": sk.recall_score, "f1": sk.f1_score}
NPV = partial(sk.precision_score, pos_label=False)
SCORES["f2"] = partial(sk.fbeta_score, beta=2)


def on_predictions(score, **options):
    return lambda y, table: score(y, table.argmax(axis=1), **options)


def one_class(score, label):
    return lambda y, table: score(y == label, table.argmax(axis=1) == label)


REFERENCE = {
    "accuracy": on_predictions(sk.accuracy_score),
    "balanced_accuracy": on_predictions(sk.balanced_accuracy_score),
    "log_loss": sk.log_loss,
    "matthews_corrcoef": on_predictions(sk.matthews_corrcoef),
    "cohen_kappa": on_predictions(sk.cohen_kappa_score),
    "jaccard_macro": on_predictions(sk.jaccard_score, average="macro"),
    Specificity(pos_label=2): one_class(partial(sk.recall_score, pos_label=False), 2),
    NegativePredictiveValue(pos_label=2): one_class(NPV, 2),
    FalseOmissionRate(pos_label=0): one_class(lambda y, p: 1 - NPV(y, p), 0),
    "roc_auc_ovr": partial(sk.roc_auc_score, multi_class="ovr"),
    AveragePrecision(pos_label=3): lambda y, table: sk.average_precision_score(y == 3, table[:, 3]),
    FromConfusionMatrix(np.trace): on_predictions(sk.accuracy_score),
    "brier_score": lambda y, table: np.square(table - np.eye(4)[y]).sum(axis=1).mean(),
    "top_k_accuracy": sk.top_k_accuracy_score,
    TopKAccuracy(3): partial(sk.top_k_accuracy_score, k=3),
    FBeta(0.5, pos_label=3): one_class(partial(sk.fbeta_score, beta=0.5), 3),
    PerItem(lambda y, p: COSTS[y, p]): lambda y, table: COSTS[y, table.argmax(axis=1)].mean(),
    **{name: one_class(score, 1) for name, score in SCORES.items()},
    **{
        f"{name}_{average}": on_predictions(score, average=average)
        for name, score in SCORES.items()
        for average in ("macro", "micro", "weighted")
    },
}


@pytest.mark.parametrize("allocation", ["calibrated", "ucb"])
@pytest.mark.parametrize(
    "metric", REFERENCE, ids=lambda metric: resolve_metric(metric).display_name
)
def test_an_interval_part_way_and_scikit_learns_value_at_the_end(metric, allocation):
    truth = REFERENCE[metric](Y, TABLE)
    evaluator = ActiveEvaluator(metric=metric, allocation=allocation, budget=70, random_state=0)
    result = label_all(evaluator.fit(TABLE), Y)
    assert result.low < result.high
    assert abs(result.value - truth) < result.high - result.low
    result = label_all(evaluator.extend(400), Y, 200)
    assert result.value == result.low == result.high == pytest.approx(truth)


@pytest.mark.parametrize(
    "metric", REFERENCE, ids=lambda metric: resolve_metric(metric).display_name
)
def test_a_comparison_gives_the_difference(metric):
    rival = TABLE * class_pool(400, seed=1, sharpness=1.5)[0]
    rival /= rival.sum(axis=1, keepdims=True)
    truth = REFERENCE[metric](Y, TABLE) - REFERENCE[metric](Y, rival)
    comparator = ActiveComparator(metric=metric, budget=60, random_state=0)
    result = label_all(comparator.fit(np.stack([TABLE, rival], axis=1)), Y)
    assert abs(result.value - truth) <= result.high - result.low + 1e-12
    assert label_all(comparator.extend(400), Y, 200).value == pytest.approx(truth)


def test_confidence_prediction_and_verdicts_are_enough_for_two_classes():
    table, y = class_pool(200, 2)
    names, pred = np.array(["no", "yes"]), table.argmax(axis=1)
    evaluator = ActiveEvaluator().fit(table.max(axis=1), y_pred=names[pred], correct=pred == y)
    assert evaluator.estimate(F1(pos_label="yes")).value == pytest.approx(sk.f1_score(y, pred))
    assert evaluator.estimate("log_loss").value == pytest.approx(sk.log_loss(y, table))
    assert evaluator.estimate("brier_score").value == pytest.approx(
        sk.brier_score_loss(y, table[:, 1])
    )
    with pytest.raises(ValueError, match="pos_label=1 is none of the classes"):
        evaluator.estimate("f1")


def test_tables_by_class_and_cell():
    evaluator = ActiveEvaluator(budget=150, random_state=0).fit(TABLE)
    label_all(evaluator, Y)
    cells = evaluator.estimate_confusion_matrix()
    assert cells["value"].sum() == pytest.approx(1)
    assert (cells["low"] < cells["high"]).all()
    label_all(evaluator.extend(400), Y)
    matrix = evaluator.estimate_confusion_matrix()["value"].unstack()
    np.testing.assert_allclose(matrix, sk.confusion_matrix(Y, PRED, normalize="all"))
    for name, score in SCORES.items():
        np.testing.assert_allclose(
            evaluator.estimate_by_class(name)["value"], score(Y, PRED, average=None)
        )


def test_a_regressor():
    rng = np.random.default_rng(0)
    X = rng.random((1500, 1))
    y = 3 * X[:, 0] + X[:, 0] * rng.standard_normal(1500)
    model = LinearRegression().fit(X, y)
    evaluator = ActiveEvaluator(model, metric="mean_absolute_error", budget=100).fit(X)
    runs = [evaluator._restarted(seed) for seed in range(100)]
    assert_covers([label_all(run, y) for run in runs], sk.mean_absolute_error(y, model.predict(X)))
    squared = sk.mean_squared_error(y, model.predict(X))
    assert_covers([run.estimate("mean_squared_error") for run in runs], squared)
    assert evaluator.fit(X, y).estimate("mean_squared_error").value == pytest.approx(squared)
    with pytest.raises(ValueError, match="of a regressor"):
        evaluator.estimate("accuracy")
    with pytest.raises(ValueError, match="mean_absolute_error"):
        ActiveEvaluator(model).fit(X)


def test_ratings_need_no_prediction():
    ratings = np.random.default_rng(0).integers(1, 6, 300)
    metric = PerItem(lambda y, _: y, bounds=(1, 5), name="rating")
    evaluator = ActiveEvaluator(metric=metric, budget=40, random_state=0).fit(np.full(300, 0.5))
    same = label_all(evaluator, np.full(300, 5))
    assert 4.4 < same.low < same.value == same.high == pytest.approx(5)
    evaluator.set_params(budget=None).fit(np.full(300, 0.5))
    with pytest.raises(ValueError, match=r"returned 6\.0, outside"):
        evaluator.update(evaluator.query(1), [6])
    assert label_all(evaluator, ratings).value == pytest.approx(ratings.mean())


def test_output_that_was_not_kept_is_refused():
    for metric in ("log_loss", "top_k_accuracy"):
        with pytest.raises(ValueError, match="not kept"):
            ActiveEvaluator().fit(TABLE, Y).estimate(metric)
        kept = ActiveEvaluator(metric=["accuracy", metric]).fit(TABLE, Y)
        assert kept.estimate(metric).value == pytest.approx(REFERENCE[metric](Y, TABLE))
    with pytest.raises(ValueError, match="rows sum to 1"):
        ActiveEvaluator(metric="log_loss").fit(TABLE / 2)


def test_items_that_could_never_be_drawn_are_refused():
    evaluator = ActiveEvaluator(metric="precision", random_state=0).fit(TABLE)
    assert label_all(evaluator, Y).n_labels == np.sum(PRED == 1)
    with pytest.raises(ValueError, match="never draws"):
        evaluator.estimate("recall")
    evaluator.set_params(metric=[Precision(), Recall()], budget=80).fit(TABLE)
    label_all(evaluator, Y)
    assert 0 < evaluator.estimate("recall").low < 1


def test_what_the_labels_cannot_support_is_refused():
    evaluator = ActiveEvaluator(budget=60, random_state=0).fit(TABLE)
    judge_all(evaluator, PRED == Y)
    with pytest.raises(NotEnoughLabelsError, match="needs true labels"):
        evaluator.estimate("f1_macro")
    few = ActiveEvaluator(metric="f1_macro", budget=10).fit(TABLE)
    with pytest.raises(NotEnoughLabelsError, match="at least 20 labels"):
        label_all(few, Y)
    nothing = ActiveEvaluator(metric="recall", budget=20).fit(
        np.full(99, 0.9), y_pred=[0] * 99, classes=[0, 1]
    )
    with pytest.raises(NotEnoughLabelsError, match="not defined"):
        label_all(nothing, [0] * 99)


def test_a_function_must_give_a_value_an_item():
    with pytest.raises(ValueError, match="not their mean"):
        ActiveEvaluator(metric=lambda y, p: np.mean(y == p)).fit(TABLE)
