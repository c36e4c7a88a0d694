import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from made_pools import class_pool, label_all
from sklearn.cluster import KMeans
from sklearn.linear_model import LogisticRegression

from skstrat import ActiveComparator, ActiveEvaluator, OptimalStratifier
from skstrat.allocation import UCB, Neyman
from skstrat.exceptions import StorageError
from skstrat.metrics import FBeta, PerItem

TABLE, Y = class_pool(300)
DAYS = pd.Series(pd.to_datetime("2020-01-01") + pd.to_timedelta(Y, "D"))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "audit ü?#.skstrat"


def started(X=TABLE, kind=ActiveEvaluator, fit=None, **params):
    evaluator = kind(budget=90, **{"random_state": 0} | params).fit(X, **fit or {})
    rows = evaluator.query(13)
    return evaluator.update(rows[2:9], Y[rows[2:9]]).skip(rows[0])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"random_state": np.random.default_rng(0), "interval": "anytime"},
        {"estimator": LogisticRegression().fit(TABLE, Y)},
        {"allocation": UCB(c=0.3), "stratifier": OptimalStratifier(4)},
        {"allocation": "etc", "stratifier": KMeans(3)},
        {"allocation": Neyman(variances=np.linspace(0.2, 0.1, 10))},
        {"metric": [FBeta(2, pos_label=np.int64(3)), "log_loss", "top_2_accuracy"]},
        {"metric": "f1_micro", "fit": {"proxy": TABLE[:, :2], "groups": DAYS, "classes": "open"}},
        {"metric": "mean_squared_error", "X": None, "fit": {"y_pred": TABLE @ np.arange(4)}},
        {"fit": {"y": np.where(np.arange(300) < 20, Y, None)}},
        {"kind": ActiveComparator, "X": np.stack([TABLE, TABLE[::-1]], axis=1)},
    ],
)
def test_a_loaded_evaluation_goes_on_exactly(path, options):
    evaluator = started(**options)
    evaluator.save(path)
    loaded = type(evaluator).load(path)
    assert label_all(loaded, Y, 11) == label_all(evaluator, Y, 11)
    for table in ("answers_", "history_", "strata_"):
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(evaluator, table))
    if "groups" in options.get("fit", {}):
        pd.testing.assert_frame_equal(loaded.estimate_by_group(), evaluator.estimate_by_group())


def test_a_function_is_passed_again(path):
    def distance(y, predicted):
        return np.abs(y - predicted)

    evaluator = started(metric=PerItem(distance, bounds=(0, 3)))
    evaluator.save(path)
    with pytest.raises(ValueError, match=r"distance, is a function.*load\(path, metric="):
        ActiveEvaluator.load(path)
    assert label_all(ActiveEvaluator.load(path, metric=distance), Y) == label_all(evaluator, Y)


def test_saving_never_loses_what_another_copy_saved(path):
    started().save(path)
    one, other = ActiveEvaluator.load(path), ActiveEvaluator.load(path)
    first, second = one.pending_[:2]
    one.update(first, Y[first]).save(path)
    with pytest.raises(StorageError, match="would lose"):
        other.update(second, Y[second]).save(path)
    with pytest.raises(StorageError, match="would lose"):
        ActiveEvaluator().fit(TABLE[:9]).save(path)
    assert first not in ActiveEvaluator.load(path).pending_
    other.update(first, Y[first]).save(path)
    other.update(first, (Y[first] + 1) % 4, overwrite=True).save(path)
    assert ActiveEvaluator.load(path).estimate() == other.estimate()
    ActiveEvaluator().fit(TABLE[:9]).save(path, overwrite=True)
    assert ActiveEvaluator.load(path).n_labels_ == 0
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("PRAGMA user_version = 99", "newer skstrat"),
        ("PRAGMA application_id = 0", "not a saved skstrat evaluation"),
        ("UPDATE draws SET truth = truth + 1 WHERE rowid = 4", "damaged"),
        ("UPDATE arrays SET data = zeroblob(length(data))", "damaged"),
        ("DELETE FROM settings", "damaged"),
        ("DELETE FROM log WHERE rowid = 2", "damaged"),
        ("UPDATE log SET labeller = 'other'", "damaged"),
        ("DROP TABLE rounds", "damaged"),
    ],
)
def test_a_changed_file_is_refused(path, change, message):
    started().save(path)
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(change)
    with pytest.raises(StorageError, match=message):
        ActiveEvaluator.load(path)


def test_other_files_are_neither_read_nor_overwritten(path):
    with pytest.raises(FileNotFoundError):
        ActiveEvaluator.load(path)
    path.write_text("id,label\n" * 50)
    for call in (ActiveEvaluator.load, started().save):
        with pytest.raises(StorageError, match="not a saved skstrat evaluation"):
            call(path)
    assert path.read_text() == "id,label\n" * 50
    started().save(path, overwrite=True)
    with pytest.raises(StorageError, match="holds an ActiveEvaluator"):
        ActiveComparator.load(path)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(StorageError, match="damaged"):
        ActiveEvaluator.load(path)
