"""Any fitted model is read as it is: no class and no prediction is invented."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.special import softmax
from sklearn import metrics
from sklearn.datasets import make_classification
from sklearn.ensemble import IsolationForest
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC, OneClassSVM

from skstrat import ActiveEvaluator

X, Y = make_classification(1500, n_classes=3, n_informative=4, random_state=0)
NAMES = np.array(["cat", "dog", "emu"])
TABLE = LogisticRegression().fit(X, Y).predict_proba(X)
PREDICTED = TABLE.argmax(axis=1)


def value(model, X, y, metric="accuracy", **fit):
    return ActiveEvaluator(model, metric=metric).fit(X, y, **fit).score()


class Model:
    """Its input is its table of probabilities."""

    def __init__(self, **methods):
        vars(self).update(methods)


@pytest.mark.parametrize(
    "names", [NAMES, NAMES[[2, 0, 1]], np.array([1, 2, 3]), np.array([2, 0, 1])]
)
@pytest.mark.parametrize("has_names", [False, True])
@pytest.mark.parametrize("gives_classes", [False, True])
def test_a_model_without_classes(names, has_names, gives_classes):
    model = Model(
        predict=lambda table: names[table.argmax(axis=1)],
        predict_proba=lambda table: pd.DataFrame(table, columns=names) if has_names else table,
    )
    classes = sorted(names) if gives_classes else None
    loss = value(model, TABLE, names[Y], "log_loss", classes=classes)
    assert loss == pytest.approx(metrics.log_loss(Y, TABLE))


def test_columns_of_unknown_classes_give_only_a_confidence():
    model = Model(predict=lambda table: NAMES[table[:, :2].argmax(axis=1)], predict_proba=np.array)
    assert value(model, TABLE, NAMES[Y], classes="open") == np.mean(TABLE[:, :2].argmax(1) == Y)
    with pytest.raises(ValueError, match="probabilit"):
        value(model, TABLE, NAMES[Y], "log_loss", classes="open")


@pytest.mark.parametrize(
    "predict",
    [
        np.array,
        lambda table: np.log(table) + 2,
        lambda table: pd.DataFrame(table[:, ::-1], columns=NAMES[::-1]),
        lambda table: [{"label": NAMES[row.argmax()], "score": row.max()} for row in table],
    ],
)
def test_a_predict_that_gives_scores(predict):
    assert value(Model(predict=predict), TABLE, NAMES[Y], classes=NAMES) == np.mean(PREDICTED == Y)


@pytest.mark.parametrize("columns", [1, [1]])
def test_one_sigmoid_unit(columns):
    model, y = Model(predict=lambda table: table[:, columns]), Y == 1
    assert value(model, TABLE, y, "log_loss") == pytest.approx(metrics.log_loss(y, TABLE[:, 1]))
    assert value(model, TABLE, y, "mean_absolute_error") == pytest.approx(
        abs(y - TABLE[:, 1]).mean()
    )


def test_a_sigmoid_that_saturates():
    assert value(Model(predict=np.array), [1.0, 0.2, 0.7], [1, 0, 0], classes=[0, 1]) == 2 / 3


@pytest.mark.parametrize(
    "model",
    [
        Model(predict=np.sqrt),
        LinearRegression().fit(TABLE, X[:, :2]),
    ],
)
def test_several_outputs_are_refused(model):
    with pytest.raises(ValueError, match="several outputs"):
        value(model, TABLE, Y)


def test_a_model_of_tags_refuses_one_class_an_item():
    with pytest.raises(ValueError, match="a set or list of tags"):
        value(Model(predict=lambda table: table > 0.3), TABLE, Y)


def test_a_dict_of_inputs_goes_in_whole():
    model = Model(predict=lambda inputs: softmax(inputs["a"] + inputs["b"], axis=1))
    assert value(model, {"a": TABLE, "b": TABLE}, Y) == np.mean(PREDICTED == Y)


@pytest.mark.parametrize("model", [IsolationForest(n_estimators=10, random_state=0), OneClassSVM()])
def test_an_outlier_detector(model):
    y = np.where(Y == 0, -1, 1)
    assert value(model.fit(X), X, y, "f1") == pytest.approx(metrics.f1_score(y, model.predict(X)))


@pytest.mark.parametrize("threshold", [0.1, 0.9, 1.0])
def test_a_threshold_around_a_fitted_model(threshold):
    y = NAMES[(Y == 1) * 1]
    fitted = LogisticRegression().fit(X, y)
    model = FixedThresholdClassifier(FrozenEstimator(fitted), threshold=threshold)
    evaluator = ActiveEvaluator(model, metric=["accuracy", "log_loss"]).fit(X, y)
    assert evaluator.score() == np.mean(model.predict(X) == y)
    loss = metrics.log_loss(y, fitted.predict_proba(X))
    assert evaluator.estimate("log_loss").value == pytest.approx(loss)


@pytest.mark.parametrize("n_classes", [3, 4])
def test_one_against_one(n_classes):
    X, y = make_classification(300, n_classes=n_classes, n_informative=4, random_state=0)
    expected = metrics.top_k_accuracy_score(y, SVC().fit(X, y).decision_function(X), k=2)
    for shape in ("ovo", "ovr"):
        model = make_pipeline(SVC(decision_function_shape=shape)).fit(X, y)
        assert value(model, X, y, "top_2_accuracy") == pytest.approx(expected)


def test_features_in_a_polars_frame():
    frame = pl.DataFrame(X)
    assert value(LogisticRegression().fit(frame, Y), frame, Y) == np.mean(PREDICTED == Y)


def xgboost_models(y):
    xgboost = pytest.importorskip("xgboost")
    model = xgboost.XGBClassifier(n_estimators=3, n_jobs=1).fit(X, y)
    booster = model.get_booster()
    return model, [(booster, X), (booster, xgboost.DMatrix(X))]


def lightgbm_models(y):
    lightgbm = pytest.importorskip("lightgbm")
    model = lightgbm.LGBMClassifier(n_estimators=3, n_jobs=1, verbose=-1).fit(X, y)
    return model, [(model.booster_, X), (model.booster_, pd.DataFrame(X))]


def catboost_models(y):
    catboost = pytest.importorskip("catboost")
    options = {"iterations": 3, "verbose": 0, "thread_count": 1, "allow_writing_files": False}
    options["loss_function"] = "MultiClass" if len(set(y)) > 2 else "Logloss"
    model = catboost.CatBoostClassifier(**options).fit(X, y)
    return model, [(model, catboost.Pool(X)), (catboost.CatBoost(options).fit(X, y), X)]


@pytest.mark.filterwarnings("ignore:X does not have valid feature names")
@pytest.mark.parametrize("train", [xgboost_models, lightgbm_models, catboost_models])
@pytest.mark.parametrize("y", [Y, (Y == 1) * 1, Y == 1], ids=["three", "two", "flags"])
def test_boosters(train, y):
    model, natives = train(y)
    table = model.predict_proba(X)
    for own, pool in [(model, X), *natives]:
        evaluator = ActiveEvaluator(own, metric=["accuracy", "log_loss"]).fit(pool, y)
        assert evaluator.score() == np.mean(table.argmax(axis=1) == y)
        loss = evaluator.estimate("log_loss").value
        assert loss == pytest.approx(metrics.log_loss(y, table), rel=1e-5)


IS_DOG, DOG = (Y == 1) * 1, TABLE[:, 1]


@pytest.mark.parametrize(
    "answer",
    [
        lambda p: pd.DataFrame({"proba_0": 1 - p}),
        lambda p: pd.Series(1 - p, name="p_0"),
        lambda p: pd.DataFrame({"proba_1": p}),
        lambda p: pd.DataFrame({"churn_prob": p}),
        lambda p: pd.DataFrame(p),
        lambda p: {"output_0": p[:, None]},
        lambda p: {"logits": np.log(np.c_[1 - p, p])},
    ],
)
def test_a_name_on_a_models_answer_counts(answer):
    loss = value(Model(predict=answer), DOG, IS_DOG, "log_loss")
    assert loss == pytest.approx(metrics.log_loss(IS_DOG, DOG))


@pytest.mark.parametrize(("scores", "classes"), [(DOG, [1, 0]), (TABLE, [2, 0, 1])])
def test_classes_cannot_reorder_a_models_own_numbering(scores, classes):
    with pytest.raises(ValueError, match="Sort classes"):
        ActiveEvaluator(Model(predict=lambda own: own)).fit(scores, classes=classes)


def test_catboost_keeps_its_saved_threshold(tmp_path):
    model = catboost_models(IS_DOG)[0]
    model.set_probability_threshold(0.3)
    model.save_model(path := str(tmp_path / "model"))
    loaded = pytest.importorskip("catboost").CatBoost().load_model(path)
    assert value(loaded, X, IS_DOG) == np.mean((model.predict_proba(X)[:, 1] > 0.3) == IS_DOG)
