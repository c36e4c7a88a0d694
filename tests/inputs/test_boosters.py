"""A native booster gives what its scikit-learn wrapper does."""

import numpy as np
import pytest
from sklearn import metrics
from sklearn.datasets import make_classification

from skstrat import ActiveEvaluator

X, Y = make_classification(300, n_informative=5, flip_y=0.2, random_state=0)


def score(model, pool, y, metric):
    return ActiveEvaluator(model, metric=metric).fit(pool, y).score()


@pytest.mark.parametrize(
    "options",
    [
        {"early_stopping_rounds": 10, "learning_rate": 0.9},
        {"booster": "gblinear"},
        {"objective": "binary:logitraw"},
        {"objective": "multi:softmax", "num_class": 3},
    ],
)
def test_xgboost(options):
    xgboost = pytest.importorskip("xgboost")
    y = Y + (X[:, 0] > 0) if "num_class" in options else Y
    model = xgboost.XGBClassifier(n_estimators=20, n_jobs=1, **options)
    model.fit(X[:150], y[:150], eval_set=[(X[150:], y[150:])], verbose=False)
    table = model.predict_proba(X)
    if options.get("objective") == "binary:logitraw":
        metric, expected = "roc_auc", metrics.roc_auc_score(y, table[:, 1])
    else:
        metric, expected = "log_loss", metrics.log_loss(y, table)
    for pool in (X, xgboost.DMatrix(X)):
        assert score(model.get_booster(), pool, y, "accuracy") == np.mean(model.predict(X) == y)
        assert score(model.get_booster(), pool, y, metric) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("loss", ["Poisson", "Tweedie:variance_power=1.5", "RMSE", "CrossEntropy"])
def test_catboost(loss):
    catboost = pytest.importorskip("catboost")
    options = {"iterations": 5, "verbose": 0, "thread_count": 1, "allow_writing_files": False}
    options["loss_function"] = loss
    native = catboost.CatBoost(options).fit(X, Y)
    if loss == "CrossEntropy":
        table = catboost.CatBoostClassifier(**options).fit(X, Y).predict_proba(X)
        assert score(native, X, Y, "log_loss") == pytest.approx(metrics.log_loss(Y, table))
        return
    wrapper = catboost.CatBoostRegressor(**options).fit(X, Y)
    expected = metrics.mean_absolute_error(Y, wrapper.predict(X))
    for model in (native, wrapper):
        assert score(model, X, Y, "mean_absolute_error") == pytest.approx(expected)


def test_a_model_whose_tags_raise():
    class Old:
        """As XGBoost 2.1 is beside scikit-learn 1.6."""

        _estimator_type = "regressor"

        def __sklearn_tags__(self):
            return super().__sklearn_tags__()

        def predict(self, X):
            return X[:, 0]

    assert score(Old(), X, X[:, 0] + 1, "mean_absolute_error") == pytest.approx(1)
