"""Fitted multi-label estimators work as they are."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import make_multilabel_classification
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.metrics import f1_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.multioutput import ClassifierChain, MultiOutputClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from skstrat import ActiveEvaluator

X, Y = make_multilabel_classification(400, n_classes=4, random_state=0)
LINEAR = LogisticRegression(max_iter=500)
MODELS = {
    "each": MultiOutputClassifier(LINEAR),
    "each without scores": MultiOutputClassifier(LinearSVC()),
    "chain": ClassifierChain(LINEAR, order=[2, 0, 3, 1]),
    "one against the rest": OneVsRestClassifier(LinearSVC()),
    "forest": RandomForestClassifier(10, random_state=0),
    "ridge": RidgeClassifier(),
    "pipeline": make_pipeline(StandardScaler(), KNeighborsClassifier()),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_multi_label_estimator_scores_as_in_scikit_learn(name):
    model = MODELS[name].fit(X[:200], Y[:200])
    evaluator = ActiveEvaluator(model, metric="f1_macro", budget=200, random_state=0)
    evaluator.fit(X[200:])
    evaluator.run(Y[200:].__getitem__, batch_size=100)
    expected = f1_score(Y[200:], model.predict(X[200:]), average="macro")
    assert evaluator.score() == pytest.approx(expected)


def test_a_sparse_output_and_sparse_labels():
    model = OneVsRestClassifier(LINEAR).fit(X, sparse.csr_matrix(Y))
    evaluator = ActiveEvaluator(model, metric="f1_micro").fit(X, sparse.csr_matrix(Y))
    assert evaluator.score() == pytest.approx(f1_score(Y, model.predict(X), average="micro"))


def test_a_tag_that_training_never_showed():
    model = RandomForestClassifier(5, random_state=0).fit(X, Y * [1, 1, 0, 1])
    evaluator = ActiveEvaluator(model, metric="f1_micro").fit(X, Y)
    assert evaluator.score() == pytest.approx(f1_score(Y, model.predict(X), average="micro"))


def test_columns_of_labels_are_matched_by_name():
    model, names = MODELS["each"].fit(X, Y), list("abcd")
    shuffled = pd.DataFrame(Y, columns=names)[names[::-1]]
    evaluator = ActiveEvaluator(model, metric="f1_micro").fit(X, shuffled, classes=names)
    assert evaluator.score() == pytest.approx(f1_score(Y, model.predict(X), average="micro"))
    with pytest.raises(ValueError, match="one column for each tag"):
        ActiveEvaluator(model, metric="f1_micro").fit(X, shuffled)


def test_several_outputs_of_many_classes_are_refused():
    model = RandomForestClassifier(3, random_state=0).fit(X, Y + np.roll(Y, 1, axis=1))
    with pytest.raises(ValueError, match="output"):
        ActiveEvaluator(model).fit(X)
