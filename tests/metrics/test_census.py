"""With the whole pool labelled, every metric is scikit-learn's, whatever the weights."""

import warnings
from functools import partial

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from made_pools import class_pool
from older_sklearn import brier
from sklearn import metrics as sk

from skstrat import ActiveEvaluator
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import FromConfusionMatrix
from skstrat.metrics._hooks import settled
from skstrat.metrics._names import NAMED, resolve_metric


def of_predictions(score, **options):
    return lambda y, table, w: score(y, table.argmax(axis=1), sample_weight=w, **options)


def of_scores(score, **options):
    def reference(y, table, w):
        return score(y, table[:, 1] if table.shape[1] == 2 else table, sample_weight=w, **options)

    return reference


def weighted_kappa(matrix):
    distance = np.subtract.outer(*2 * [np.arange(len(matrix))]) ** 2
    by_chance = np.outer(matrix.sum(axis=1), matrix.sum(axis=0))
    return 1 - np.sum(distance * matrix) / np.sum(distance * by_chance)


SCORES = {"precision": sk.precision_score, "recall": sk.recall_score, "f1": sk.f1_score}
SCORES |= {"jaccard": sk.jaccard_score, "f2": partial(sk.fbeta_score, beta=2)}
ANY_CLASSES = {
    "accuracy": of_predictions(sk.accuracy_score),
    "balanced_accuracy": of_predictions(sk.balanced_accuracy_score),
    "matthews_corrcoef": of_predictions(sk.matthews_corrcoef),
    "cohen_kappa": of_predictions(sk.cohen_kappa_score),
    FromConfusionMatrix(weighted_kappa): of_predictions(sk.cohen_kappa_score, weights="quadratic"),
    "log_loss": of_scores(sk.log_loss),
    "brier_score": of_scores(brier),
    "brier_score_loss": of_scores(brier),
    **{
        f"{name}_{average}": of_predictions(score, average=average)
        for name, score in SCORES.items()
        for average in ("macro", "micro", "weighted")
        if (name, average) != ("jaccard", "micro")
    },
}
TWO_CLASSES = {
    "roc_auc": of_scores(sk.roc_auc_score),
    "average_precision": of_scores(sk.average_precision_score),
    "specificity": of_predictions(sk.recall_score, pos_label=0),
    "negative_predictive_value": of_predictions(sk.precision_score, pos_label=0),
    "false_omission_rate": lambda *pool: 1 - TWO_CLASSES["negative_predictive_value"](*pool),
    "npv": of_predictions(sk.precision_score, pos_label=0),
    "prevalence": lambda y, _, w: np.average(y, weights=w),
    **{name: of_predictions(score) for name, score in SCORES.items()},
}
MORE_CLASSES = {
    "top_k_accuracy": of_scores(sk.top_k_accuracy_score),
    "roc_auc_ovr": of_scores(sk.roc_auc_score, multi_class="ovr"),
    "roc_auc_ovr_weighted": of_scores(sk.roc_auc_score, multi_class="ovr", average="weighted"),
    "average_precision_macro": of_scores(sk.average_precision_score),
    "average_precision_weighted": of_scores(sk.average_precision_score, average="weighted"),
}
REGRESSION = {
    "mean": lambda y, _, sample_weight: np.average(y, weights=sample_weight),
    "mean_absolute_error": sk.mean_absolute_error,
    "mean_squared_error": sk.mean_squared_error,
    "root_mean_squared_error": sk.root_mean_squared_error,
    "r2": sk.r2_score,
}
# tests/whole holds these against their tools.
OF_WHOLE_ANSWERS = {
    "wer",
    "cer",
    "hamming_loss",
    "jaccard_micro",
    *(f"{s}_samples" for s in SCORES),
}
SEEDS = st.integers(0, 2**31)
WEIGHINGS = ["none", "uneven", "some zero", "tiny"]


def weights_of(kind, size, rng):
    weights = rng.lognormal(0, 1.5, size) * (1e-6 if kind == "tiny" else 1)
    if kind == "some zero":
        weights[1:] *= rng.random(size - 1) < 0.6
    return None if kind == "none" else weights


def test_no_named_metric_escapes():
    assert set(NAMED) <= {*ANY_CLASSES, *TWO_CLASSES, *MORE_CLASSES, *REGRESSION, *OF_WHOLE_ANSWERS}


@pytest.mark.parametrize("weighing", WEIGHINGS)
@settings(max_examples=8, phases=[Phase.generate])
@given(SEEDS, st.integers(2, 4), st.integers(5, 40), st.sampled_from([3, 1000]))
def test_a_classifier(weighing, seed, n_classes, size, n_values):
    rng = np.random.default_rng(seed)
    votes = rng.integers(1, n_values + 1, (size, n_classes))  # with few values, many ties
    table, weights = votes / votes.sum(axis=1, keepdims=True), weights_of(weighing, size, rng)
    y = rng.permutation(np.r_[np.arange(n_classes), rng.integers(n_classes, size=size - n_classes)])
    references = ANY_CLASSES | (TWO_CLASSES if n_classes == 2 else MORE_CLASSES)
    evaluator = ActiveEvaluator(metric=list(references)).fit(table, y, sample_weight=weights)
    is_degenerate = any(
        np.bincount(codes, weights, n_classes).min() == 0 for codes in (y, table.argmax(axis=1))
    )
    for metric, reference in references.items():
        try:
            result = evaluator.estimate(metric)
        except NotEnoughLabelsError:
            assert is_degenerate, metric  # scikit-learn warns there, and gives 0 or NaN
            continue
        with warnings.catch_warnings(action="ignore"):
            truth = reference(y, table, weights)
        assert result.low == result.high == pytest.approx(truth, abs=1e-9), metric


@pytest.mark.parametrize("weighing", WEIGHINGS)
@settings(max_examples=8, phases=[Phase.generate])
@given(SEEDS, st.integers(15, 40), st.sampled_from([0, 1e8]))
def test_a_regressor(weighing, seed, size, offset):
    rng = np.random.default_rng(seed)
    y, y_pred = offset + rng.standard_normal((2, size)).cumsum(axis=0)
    weights = weights_of(weighing, size, rng)
    evaluator = ActiveEvaluator(metric="r2").fit(None, y, y_pred=y_pred, sample_weight=weights)
    for metric, reference in REGRESSION.items():
        truth = reference(y, y_pred, sample_weight=weights)
        assert evaluator.estimate(metric).value == pytest.approx(truth), metric


@pytest.mark.parametrize("name", [*ANY_CLASSES, *TWO_CLASSES, *MORE_CLASSES, *REGRESSION])
def test_the_influence_is_the_derivative(name):
    table, y = class_pool(200, 2 if name in TWO_CLASSES else 4)
    table = (votes := (20 * table).round() + 1) / votes.sum(axis=1, keepdims=True)
    data = {"X": None, "y_pred": table @ np.arange(4)} if name in REGRESSION else {"X": table}
    pool = ActiveEvaluator(metric=name).fit(**data)._engine.pool
    metric = settled(resolve_metric(name), pool, pool.take(slice(0)), y[:0])
    totals = metric.totals(pool, y, np.ones(200))
    nudged = [metric.value(metric.totals(pool, y, 1 + 1e-5 * row)) for row in np.eye(200)[:30]]
    slope = (np.array(nudged) - metric.value(totals)) / 1e-5
    np.testing.assert_allclose(metric.influence(totals, pool, y)[:30], slope, atol=1e-7)
