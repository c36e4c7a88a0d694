import numpy as np
import pandas as pd
import pytest
from lazy_pools import LARGE, SMALL, lazy
from made_pools import class_pool, label_all
from sklearn.cluster import KMeans
from sklearn.dummy import DummyClassifier
from sklearn.metrics import get_scorer

from skstrat import ActiveEvaluator, OptimalStratifier
from skstrat.metrics import F1

look_up = pytest.importorskip("skstrat.dask").look_up


@pytest.mark.parametrize("metric", ["accuracy", "precision", "recall", "f1"])
@pytest.mark.parametrize("allocation", ["calibrated", "ucb"])
def test_a_fully_labelled_pool_is_exact(metric, allocation):
    evaluator = ActiveEvaluator(metric=metric, allocation=allocation, budget=300).fit(lazy(SMALL))
    result = label_all(evaluator, SMALL["y"])
    truth = get_scorer(metric)._score_func(SMALL["y"], SMALL["y_pred"])
    assert result.low == result.high == pytest.approx(truth)


def test_the_form_of_input_changes_nothing():
    def first_batch(*X, **y_pred):
        return ActiveEvaluator(random_state=0).fit(*X, **y_pred).query(50).tolist()

    pool = lazy(LARGE)
    expected = first_batch(pool)
    assert first_batch(pool["confidence"], y_pred=pool["y_pred"]) == expected
    arrays = {name: pool[name].to_dask_array() for name in ("confidence", "y_pred")}
    assert first_batch(arrays["confidence"], y_pred=arrays["y_pred"]) == expected
    assert first_batch(pool.rename(columns={"y_pred": "guess"}), y_pred="guess") == expected
    assert first_batch(pool.rename(columns=str.upper)) == expected


def test_empty_partitions():
    evaluator = ActiveEvaluator().fit(lazy(SMALL[:3], 7))
    assert sorted(evaluator.query(5)) == [0, 1, 2]


def test_a_table_of_probabilities():
    table, y = class_pool(200, 3)
    names = np.array(["a", "b", "c"])
    evaluator = ActiveEvaluator(budget=200).fit(lazy(pd.DataFrame(table, columns=names)))
    assert label_all(evaluator, names[y]).value == pytest.approx(np.mean(table.argmax(1) == y))


@pytest.mark.parametrize("classes", [None, "open"])
def test_text_classes(classes):
    pool = SMALL.assign(y_pred=SMALL["y_pred"].map({0: "ham", 1: "spam"}))
    evaluator = ActiveEvaluator(metric=F1(pos_label="spam"), budget=300)
    evaluator.fit(lazy(pool), classes=classes)
    result = label_all(evaluator, np.array(["ham", "spam"])[SMALL["y"]])
    assert result.value == pytest.approx(get_scorer("f1")._score_func(SMALL["y"], SMALL["y_pred"]))


@pytest.mark.parametrize("stratifier", [None, OptimalStratifier(4), KMeans(4)])
@pytest.mark.parametrize(
    "change",
    [lambda c: c.astype("float32"), lambda c: c.round(1), lambda c: 100 * c - 70],
    ids=["float32", "ties", "scores"],
)
def test_strata_follow_the_confidence(change, stratifier):
    pool = LARGE.assign(confidence=change(LARGE["confidence"]))
    strata = ActiveEvaluator(stratifier=stratifier).fit(lazy(pool)).strata_
    assert len(strata) >= 4
    assert strata["size"].sum() == len(pool)
    assert np.all(strata["confidence_max"].to_numpy()[:-1] < strata["confidence_min"][1:])


def test_positions_survive_saving_and_lead_to_the_users_rows(tmp_path):
    pool = lazy(LARGE)
    evaluator = ActiveEvaluator(metric=["accuracy", "f1"], budget=100, random_state=0).fit(pool)
    rows = evaluator.query(50)
    items = look_up(pool[["id", "y"]], rows)
    assert items["id"].tolist() == [f"item {row}" for row in rows]
    evaluator.update(rows[:30], items["y"][:30]).skip(rows[30:31]).save(tmp_path / "saved")
    loaded = ActiveEvaluator.load(tmp_path / "saved")
    assert loaded.pending_.tolist() == rows[31:].tolist()
    assert loaded.answers_["position"].tolist() == rows.tolist()
    assert label_all(loaded, LARGE["y"]) == label_all(evaluator, LARGE["y"])
    assert loaded.estimate("recall") == evaluator.estimate("recall")
    with pytest.raises(ValueError, match="40000 were never handed out"):
        loaded.update([40_000], [1])
    with pytest.raises(ValueError, match="none at 40000"):
        look_up(pool, [40_000])
    assert look_up(pool, []).columns.tolist() == LARGE.columns.tolist()


def with_gap(column, gap=np.nan):
    pool = SMALL.astype({column: float})
    pool.iloc[250, pool.columns.get_loc(column)] = gap
    return lazy(pool)


@pytest.mark.parametrize(
    ("params", "X", "fit", "message"),
    [
        ({"metric": "f1", "interval": "anytime"}, lazy(SMALL), {}, "no anytime"),
        ({"metric": F1(pos_label=7)}, lazy(SMALL), {}, "none of the classes"),
        ({"metric": "f1"}, lazy(SMALL)["confidence"], {}, "pass y_pred"),
        ({"estimator": DummyClassifier()}, lazy(SMALL), {}, "map_partitions"),
        ({}, lazy(SMALL), {"other_models": [DummyClassifier()]}, "map_partitions"),
        ({}, lazy(SMALL), {"groups": lazy(SMALL, 4)["id"]}, "other partitions"),
        ({}, lazy(SMALL), {"y": SMALL["y"]}, "y must be a Dask"),
        ({}, lazy(SMALL), {"proxy": with_gap("y", np.inf)["y"]}, "infinite in rows 250"),
        ({}, lazy(SMALL), {"sample_weight": with_gap("y", -1)["y"]}, "negative in rows 250"),
        ({}, lazy(SMALL), {"clusters": with_gap("y")["y"]}, "missing in rows 250"),
        ({}, lazy(SMALL), {"other_models": [with_gap("y", np.inf)["y"]]}, r"\[0\].*in rows 250"),
        ({}, lazy(SMALL), {"classes": [0]}, "no known class"),
        ({}, lazy(SMALL), {"y_pred": "guess"}, "no column"),
        ({}, lazy(SMALL)["confidence"], {"y_pred": SMALL["y_pred"]}, "y_pred must be a Dask"),
        ({}, lazy(SMALL)["confidence"], {"y_pred": lazy(SMALL[1:])["y"]}, "differ in length"),
        ({}, lazy(SMALL)["confidence"], {"y_pred": lazy(SMALL)["confidence"]}, "continuous"),
        ({}, lazy(SMALL).sort_values("y"), {}, "from a shuffle"),
        ({}, lazy(SMALL).drop_duplicates("id"), {}, "from a shuffle"),
        ({}, lazy(SMALL[:0]), {}, "empty"),
        ({}, with_gap("confidence", np.inf), {}, "NaN or infinity in rows 250"),
        ({"metric": "mean_absolute_error"}, with_gap("y_pred"), {}, "NaN or infinity in rows 250"),
        ({}, lazy(SMALL).map_partitions(lambda p: p.sample(frac=1)), {}, "changed between"),
    ],
)
def test_bad_input_is_refused(params, X, fit, message):
    with pytest.raises(ValueError, match=message):
        ActiveEvaluator(**params).fit(X, **fit)


@pytest.mark.parametrize("column", ["confidence", "y_pred"])
def test_an_item_on_which_the_model_failed_stays(column):
    with pytest.warns(UserWarning, match="is missing for 1 of"):
        evaluator = ActiveEvaluator().fit(with_gap(column), other_models=[with_gap("y")["y"]])
    right = (SMALL["y"] == SMALL["y_pred"]).to_numpy(copy=True)
    right[250] &= column != "y_pred"
    result = evaluator.run(lambda rows: SMALL["y"].iloc[rows].to_numpy(), batch_size=300)
    assert result.value == pytest.approx(right.mean())


def test_a_shuffled_pool_works_once_it_is_persisted():
    pool = lazy(SMALL).drop_duplicates("id")
    with pytest.raises(ValueError, match="from a shuffle"):
        look_up(pool, [0])
    pool = pool.persist()
    result = ActiveEvaluator().fit(pool).run(lambda rows: look_up(pool, rows)["y"], batch_size=300)
    assert result.value == pytest.approx(np.mean(SMALL["y"] == SMALL["y_pred"]))


def test_sets_and_texts_are_refused():
    pool = lazy(SMALL)
    with pytest.raises(ValueError, match="sets and texts in memory"):
        ActiveEvaluator(metric="wer").fit(pool)
    sets = pool["y_pred"].map(lambda label: {label}, meta=("y_pred", object))
    with pytest.raises(ValueError, match="sets and texts in memory"):
        ActiveEvaluator(metric="f1_micro").fit(pool["confidence"], y_pred=sets)
