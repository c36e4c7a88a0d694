"""Easy mistakes that would otherwise give a wrong number without a word."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from made_pools import class_pool, label_all
from sklearn.linear_model import LogisticRegression

from skstrat import ActiveComparator, ActiveEvaluator
from skstrat._answers.choice import label_kind
from skstrat.exceptions import SuspiciousInputWarning
from skstrat.study import plan_budget, simulate

TABLE, Y = class_pool(200, 3)
PREDICTED, NAMES = TABLE.argmax(axis=1), np.array(["a", "b", "c"])
ACCURACY = np.mean(PREDICTED == Y)
MODEL = LogisticRegression().fit(TABLE, Y)


def test_classes_in_another_spelling_than_the_models():
    with pytest.raises(ValueError, match="every label would count as an error"):
        ActiveEvaluator(MODEL).fit(TABLE, classes=NAMES)
    with pytest.raises(ValueError, match="differ only in type"):
        ActiveEvaluator(MODEL).fit(TABLE).add_classes(["1"])
    with pytest.raises(ValueError, match="spell their classes"):
        ActiveComparator(MODEL, LogisticRegression().fit(TABLE, NAMES[Y])).fit(TABLE)


@pytest.mark.parametrize(
    "X",
    [
        pd.DataFrame(TABLE, columns=NAMES).assign(row=range(200)),
        pd.DataFrame(np.log(TABLE), columns=NAMES).reset_index(),
        pd.DataFrame(TABLE, columns=NAMES).assign(text="hello"),
    ],
)
def test_a_stray_column_is_no_class(X):
    assert ActiveEvaluator().fit(X, NAMES[Y]).score() == ACCURACY


@pytest.mark.parametrize(
    "X",
    [
        np.column_stack([np.arange(200), TABLE]),
        pd.DataFrame(np.column_stack([np.arange(200), TABLE])),
        pd.DataFrame(np.log(TABLE) + 1, columns=NAMES).assign(row=range(200)),
        pd.DataFrame(np.log(TABLE) + 1, columns=NAMES).assign(text="hello"),
    ],
)
def test_a_stray_column_that_nothing_sets_apart_is_refused(X):
    with pytest.raises(ValueError, match="one column a class"):
        ActiveEvaluator().fit(X)


@pytest.mark.parametrize(("name", "y_pred"), [("y_pred", None), ("Pred", None), ("own", "own")])
def test_a_frame_of_predictions(name, y_pred):
    frame = pd.DataFrame({"id": range(200), "confidence": TABLE.max(axis=1), name: PREDICTED})
    assert ActiveEvaluator().fit(frame, Y, y_pred=y_pred).score() == ACCURACY


def test_a_class_may_be_called_confidence():
    names = np.array(["confidence", "fear", "joy"])
    assert ActiveEvaluator().fit(pd.DataFrame(TABLE, columns=names), names[Y]).score() == ACCURACY


def test_columns_that_spell_the_classes_keep_their_meaning():
    frame = pd.DataFrame(TABLE, columns=["0", "1", "2"])
    assert ActiveEvaluator().fit(frame, Y, classes=[2, 0, 1]).score() == ACCURACY


@pytest.mark.parametrize(
    ("oracle", "message"),
    [
        (lambda rows: (PREDICTED == Y)[rows], "verdicts as correct"),
        (lambda rows: pd.Series(Y).iloc[rows].sort_index(), "another order"),
        (lambda rows: rows.sort() or Y[rows], "in place"),
        (lambda rows: None, "returned None"),
    ],
)
def test_a_mistaken_oracle(oracle, message):
    evaluator = ActiveEvaluator(random_state=0).fit(TABLE)
    assert evaluator.refused_ is None
    with pytest.raises(ValueError, match=message):
        evaluator.run(oracle)
    assert evaluator.n_labels_ == 0
    assert len(evaluator.refused_[0]) == 50


@pytest.mark.parametrize("batch_size", [2, 50, 200])
def test_an_index_of_the_users_own_is_no_mistake(batch_size):
    labels = pd.Series(Y, np.random.default_rng(0).permutation(200))
    for oracle in (labels.iloc.__getitem__, lambda rows: (Y[row] for row in rows)):
        evaluator = ActiveEvaluator(random_state=0).fit(TABLE)
        assert evaluator.run(oracle, batch_size=batch_size).value == ACCURACY


def test_set_params_says_that_it_does_not_raise_the_budget():
    evaluator = ActiveEvaluator(budget=20).fit(TABLE)
    label_all(evaluator, Y)
    with pytest.warns(SuspiciousInputWarning, match="extend"):
        assert not len(evaluator.set_params(budget=40).query(5))


def test_a_bare_allocation_studies_the_same_model_and_metric():
    evaluators = [ActiveEvaluator(MODEL, metric="f1_macro"), "uniform"]
    results = simulate(TABLE, Y, evaluators=evaluators, budgets=50, n_repeats=2)
    assert results["truth"].nunique() == 1


def test_a_margin_in_percent():
    with pytest.raises(ValueError, match="2% as"):
        plan_budget(ActiveEvaluator().fit(TABLE), 2)


DAYS = pd.Timestamp("2020-01-01") + pd.to_timedelta(40 * Y, "D")


@pytest.mark.parametrize(
    "groups",
    [
        pd.cut(TABLE[:, 0], 3),
        pd.cut(DAYS, 3),
        DAYS.to_period("M"),
        DAYS.to_numpy("datetime64[ns]"),
        DAYS - DAYS.min(),
        pd.Categorical.from_codes(Y, ["low", "mid", "high"], ordered=True),
        [Decimal(int(label)) / 4 for label in Y],
    ],
)
def test_groups_keep_their_names_and_order_through_saving(groups, tmp_path):
    ActiveEvaluator().fit(TABLE, Y, groups=groups).save(tmp_path / "saved")
    names = ActiveEvaluator.load(tmp_path / "saved").estimate_by_group().index
    assert list(names) == list(pd.Series(groups).drop_duplicates().sort_values())


def test_classes_in_another_order_are_noted_beside_the_estimate_also_in_small_batches():
    y = np.arange(300) % 3
    evaluator = ActiveEvaluator(budget=60, random_state=0).fit(None, y_pred=(y + 1) % 3)
    assert "two vocabularies" in evaluator.run(y.__getitem__, batch_size=10).note


def test_a_missing_prediction_is_not_offered_to_labellers():
    with pytest.warns(SuspiciousInputWarning):
        evaluator = ActiveEvaluator().fit(None, y_pred=["cat", "dog"] * 10 + [None])
    assert label_kind(evaluator._engine.pool).choices == ["cat", "dog"]
