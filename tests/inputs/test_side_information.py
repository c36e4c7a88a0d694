"""What a pool holds beside the evaluated model's predictions."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from made_pools import class_pool
from sklearn.linear_model import LogisticRegression

from skstrat._data.pool import Keep
from skstrat._inputs.pool_input import build_pool
from skstrat._inputs.tables.model_arguments import split_models
from skstrat.exceptions import SuspiciousInputWarning

TABLE, Y = class_pool(200, 4)
PREDICTED, NAMES = TABLE.argmax(axis=1), np.array(list("abcd"))
FRAME = pd.DataFrame(TABLE, columns=NAMES)


def pool_of(*tables, task="classification", **columns):
    sources = [table if isinstance(table, tuple) else (None, table, None) for table in tables]
    return build_pool(sources, task=task, keep=Keep(candidates=3), **columns)


def test_candidates_are_alike_from_probabilities_logits_and_another_order():
    best = np.argsort(-TABLE, axis=1)[:, :3]
    for output in pool_of(FRAME, np.log(FRAME) + 3, FRAME[list("cadb")]).outputs:
        np.testing.assert_array_equal(output.candidates, best)
        logs = np.take_along_axis(np.log(TABLE), best, axis=1)
        np.testing.assert_allclose(output.log_probabilities, logs, atol=1e-5)
        np.testing.assert_allclose(output.mean_log_probability, np.log(TABLE).mean(0), atol=1e-5)


def test_a_zero_counts_as_half_of_the_smallest_probability():
    logs = pool_of(np.array([[0.8, 0.2, 0.0]])).output.log_probabilities
    np.testing.assert_allclose(np.exp(logs), np.array([[0.8, 0.2, 0.1]]) / 1.1, rtol=1e-6)


def test_other_models_in_every_form():
    model = LogisticRegression().fit(TABLE, NAMES[Y])
    frame = pl.DataFrame({"confidence": TABLE.max(axis=1), "y_pred": NAMES[PREDICTED]})
    forms = [frame, TABLE, FRAME[list("dcba")], NAMES[PREDICTED].tolist(), model]
    pool = pool_of((model, TABLE, None), other_models=forms)
    for other in pool.others[:-1]:
        np.testing.assert_array_equal(other.predicted, PREDICTED)
    np.testing.assert_array_equal(pool.others[-1].predicted, pool.predicted)
    assert [other.is_probability for other in pool.others] == [True, True, True, False, True]
    regressors = pool_of((None, None, Y * 0.5), task="regression", other_models=[Y * 0.25])
    np.testing.assert_array_equal(regressors.others[0].predicted, Y * 0.25)


def test_other_models_add_no_class():
    with pytest.warns(SuspiciousInputWarning, match="'odd'.* never predicts"):
        pool = pool_of(FRAME, other_models={"odd": ["x"] * 200, "half": ["a", "x"] * 100})
    assert pool.classes.labels == tuple("abcd")
    assert pool.others[1].predicted[:2].tolist() == [0, pool.others[0].predicted[0]] == [0, 2**20]


def test_crossed_groups_weights_and_clusters():
    groups = pl.DataFrame({"lang": ["en", "de", "en", None], "year": [2, 1, 2, 1]})
    pool = pool_of(TABLE[:4], groups=groups, sample_weight=[1, 0, 2, 3], clusters=list("xyxz"))
    assert [pool.group_names[code] for code in pool.group] == groups.rows()
    assert (pool.sample_weight.tolist(), pool.cluster.tolist()) == ([1, 0, 2, 3], [0, 1, 0, 2])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"sample_weight": [1, -1]}, "negative in rows 1"),
        ({"sample_weight": [0, 0]}, "zero for every"),
        ({"sample_weight": [1, np.nan]}, "NaN"),
        ({"clusters": ["a", None]}, "missing in rows 1"),
        ({"other_models": [[1]]}, r"other_models\[0\].* 1 items"),
        ({"other_models": [[0.3, 0.6]]}, "continuous"),
        ({"other_models": TABLE}, "list or dict"),
        ({"other_models": [LogisticRegression()]}, "no features"),
    ],
)
def test_bad_side_information(columns, message):
    with pytest.raises(ValueError, match=message):
        pool_of(TABLE[:2], **columns)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, dict])
@pytest.mark.parametrize("names", [("pred_b", "pred_a"), ("conf_b", "conf_a"), ("first", "second")])
def test_models_are_matched_by_name_and_failing_that_by_order(frame, names):
    scores = frame(
        {name: [0.1 if name in ("first", "pred_a", "conf_a") else 0.2] for name in names}
    )
    found, models = split_models(scores, frame({"pred_a": [1], "pred_b": [2]}))
    assert found == ["pred_a", "pred_b"]
    assert [(*X, *y_pred) for X, y_pred in models] == [(0.1, 1), (0.2, 2)]


def test_names_that_contradict_the_order_are_refused():
    with pytest.raises(ValueError, match="another order"):
        split_models({"b": [0.1], "c": [0.2]}, {"a": [1], "b": [2]})
