import numpy as np
import pandas as pd
import pytest
from made_pools import assert_covers, class_pool, label_all, rival_models
from sklearn.base import clone
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.metrics import f1_score
from sklearn.naive_bayes import GaussianNB

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat.exceptions import StorageError
from skstrat.metrics import PerItem

CONFIDENCE, PREDICTED, Y = rival_models(2000, 4)
Y_PRED = pd.DataFrame(PREDICTED, columns=list("abcd"))
ACCURACY = Y_PRED.eq(Y, axis=0).mean()


def board(**params):
    return ActiveLeaderboard(**params).fit(CONFIDENCE, y_pred=Y_PRED)


def test_scores_differences_and_contenders_hold():
    runs = list(map(board(budget=100)._restarted, range(50)))
    tables = [label_all(run, Y) for run in runs]
    for name in "ad":
        assert_covers([table.loc[name] for table in tables], ACCURACY[name])
    assert_covers([run.compare("b", "c") for run in runs], ACCURACY["b"] - ACCURACY["c"])
    assert np.mean([table.loc[ACCURACY.idxmax(), "is_contender"] for table in tables]) > 0.9
    assert np.mean([table["effective_n_labels"] for table in tables]) > 130


def test_aiming_at_the_best_narrows_the_differences():
    widths = {}
    for aim in ("scores", "best"):
        runs = [board(aim=aim, budget=150, random_state=seed) for seed in range(5)]
        gaps = [(label_all(run, Y), run.compare("a", "b"))[1] for run in runs]
        widths[aim] = np.mean([gap.high - gap.low for gap in gaps])
    assert widths["best"] < 0.95 * widths["scores"]


def test_with_every_label_it_is_exact():
    full = ActiveLeaderboard(metric="f1_macro").fit(CONFIDENCE, Y, y_pred=Y_PRED)
    expected = [f1_score(Y, Y_PRED[name], average="macro") for name in Y_PRED]
    np.testing.assert_allclose(full.score(), expected)
    assert (full.best_, full.contenders_) == ("a", ["a"])
    assert full.compare("d", "a", "accuracy").low == pytest.approx(ACCURACY["d"] - ACCURACY["a"])


def test_a_run_stops_once_the_best_is_known():
    table = board(aim="best", interval="anytime", random_state=0).run(Y.__getitem__, margin=0.02)
    assert table.attrs["stop_reason"] == "margin"
    assert table["n_labels"].iloc[0] < 1000
    assert ACCURACY[table["value"].idxmax()] >= ACCURACY.max() - 0.02
    with pytest.raises(ValueError, match='need interval="anytime"'):
        board().run(Y.__getitem__, margin=0.02)


def test_fitted_classifiers_and_regressors():
    X, y = class_pool()
    models = {"logistic": LogisticRegression().fit(X, y), "bayes": GaussianNB().fit(X, y)}
    scores = clone(ActiveLeaderboard(models)).fit(X, y).score()
    assert scores.to_dict() == {name: model.score(X, y) for name, model in models.items()}
    pairs = [("blunt", Ridge(5000).fit(X, y)), ("plain", LinearRegression().fit(X, y))]
    for metric in ("mean_squared_error", PerItem(lambda a, b: abs(a - b), greater_is_better=False)):
        regressors = ActiveLeaderboard(pairs, metric=metric, budget=100, random_state=0).fit(X)
        label_all(regressors, y)
        assert (regressors.best_, regressors.contenders_) == ("plain", ["plain"])


@pytest.mark.parametrize("aim", ["scores", "best"])
def test_a_loaded_leaderboard_goes_on_exactly(aim, tmp_path):
    first = board(aim=aim, budget=90, random_state=0)
    first.update(rows := first.query(30), Y[rows]).save(tmp_path / "board")
    loaded = ActiveLeaderboard.load(tmp_path / "board")
    pd.testing.assert_frame_equal(label_all(loaded, Y, 30), label_all(first, Y, 30))
    with pytest.raises(StorageError, match="holds an ActiveLeaderboard"):
        ActiveEvaluator.load(tmp_path / "board")


def test_refusals():
    fresh = board()
    assert fresh.contenders_ == list("abcd")
    with pytest.raises(ValueError, match="needs true labels"):
        fresh.update(fresh.query(1), correct=[[True] * 4])
    with pytest.raises(ValueError, match="no model 'e'"):
        fresh.compare("a", "e")
    with pytest.raises(ValueError, match="two or more models"):
        ActiveLeaderboard().fit(None, y_pred={"a": Y})
    with pytest.raises(ValueError, match="greater_is_better"):
        board(metric=lambda a, b: a == b)


def test_tied_models_are_all_contenders():
    rng = np.random.default_rng(0)
    y = rng.random(200) < 0.4
    scores = {name: 0.5 * y + 0.5 * rng.random(200) for name in "abc"}
    tables = {name: np.column_stack([1 - p, p]) for name, p in scores.items()}
    tied = ActiveLeaderboard(metric="roc_auc").fit(tables, y * 1, sample_weight=rng.random(200))
    assert tied.contenders_ == list("abc")


@pytest.mark.parametrize("kind", [ActiveLeaderboard, ActiveComparator])
def test_the_mean_of_the_labels_ranks_nothing(kind):
    with pytest.raises(ValueError, match="the same for every model"):
        kind(metric="mean").fit(None, y_pred=np.eye(4, 2))


def test_simultaneous_intervals_hold_for_the_model_that_luck_put_first():
    rng = np.random.default_rng(0)
    y = rng.integers(2, size=3000)
    y_pred = y[:, None] ^ (rng.random((3000, 12)) < 0.3)
    fitted, held = ActiveLeaderboard(budget=60).fit(None, y_pred=y_pred), []
    for run in map(fitted._restarted, range(40)):
        run.update(rows := run.query(60), y[rows])
        table = run.estimate(simultaneous=True)
        best = table["value"].argmax()
        held.append(table["low"].iloc[best] <= np.mean(y_pred[:, best] == y))
    assert np.mean(held) >= 0.9
    alone = run.estimate()
    assert table["value"].equals(alone["value"]) and (table["low"] < alone["low"]).all()
