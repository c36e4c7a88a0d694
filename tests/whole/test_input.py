"""Sets and texts in any container, and bad ones."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn.metrics import f1_score
from whole_answers import as_sets, pool_of, tag_tables

from skstrat import ActiveEvaluator
from skstrat._data.frozen import LARGEST_ANSWER, frozen, thawed

SCORES, TRUE = tag_tables(80)
NAMES = list("abcde")


def fit(predicted, true=None, metric="f1_micro", X=None, **options):
    return ActiveEvaluator(metric=metric, random_state=0).fit(X, true, y_pred=predicted, **options)


CONTAINERS = {
    "array": np.asarray,
    "floats": lambda table: table.astype(float),
    "nested lists": lambda table: table.astype(int).tolist(),
    "sparse": sparse.csr_matrix,
    "frame": lambda table: pd.DataFrame(table, columns=NAMES),
    "sets": lambda table: list(as_sets(table, NAMES)),
    "series of lists": lambda table: pd.Series(map(sorted, as_sets(table, NAMES))),
    "arrays of names": lambda table: [np.array(NAMES)[row > 0] for row in table],
}


@pytest.mark.parametrize("predicted_as", CONTAINERS)
def test_tags_in_any_two_containers(predicted_as):
    predicted = CONTAINERS[predicted_as](SCORES >= 0.5)
    expected = f1_score(TRUE, SCORES >= 0.5, average="micro")
    for container in CONTAINERS.values():
        evaluator = fit(predicted, container(TRUE), X=SCORES, classes=NAMES)
        assert evaluator.score() == pytest.approx(expected)


def test_scores_of_tags_alone_still_mean_one_class_an_item():
    probabilities = SCORES / SCORES.sum(axis=1, keepdims=True)
    assert ActiveEvaluator().fit(probabilities, SCORES.argmax(axis=1)).score() == 1


@pytest.mark.parametrize("predicted", [["a", "b"], [["a"], ["b"]]])
def test_sets_are_no_labels_for_one_class_an_item(predicted):
    with pytest.raises(ValueError, match="each prediction to fit as a set"):
        fit(predicted, [["a", "b"], ["b"]])


def test_a_pipelines_entities_equal_tuples():
    found = [[{"entity_group": "PER", "score": 0.9, "word": "Ada", "start": 0, "end": 3}], []]
    assert fit(found, [[[0, 3, "PER"]], [(4, 6, "LOC")]]).score() == pytest.approx(2 / 3)


def test_a_missing_prediction_is_empty_but_never_right():
    with pytest.warns(UserWarning, match="missing for 1 items"):
        evaluator = fit([{"a"}, {"a"}, {"a"}, None], [{"a"}, {"a"}, {"a"}, set()])
    assert (evaluator.score(), evaluator.estimate("accuracy").value) == (1, 0.75)


BAD_LABELS = [
    ("tags", "person", "a set or list of tags"),
    ("tags", {(0, 1, "person")}, "different shapes"),
    ("entities", {(0, "person")}, "different shapes"),
    ("entities", [(0, 1, "person", 0.93)], "ends in a fraction"),
    ("entities", ["O", "O", "B-PER"], "tags of tokens"),
    ("fields", ["person"], "a dict of fields"),
    ("fields", {"person": object()}, "got a object"),
    ("text", 7, "a text"),
    ("text", "a" * (LARGEST_ANSWER + 1), "at most 100,000"),
    ("tags", set(range(LARGEST_ANSWER + 1)), "at most 100,000"),
]


@pytest.mark.parametrize(("form", "label", "cause"), BAD_LABELS, ids=range(len(BAD_LABELS)))
def test_a_bad_label_is_refused_and_nothing_changes(form, label, cause):
    predicted, true = pool_of(form, n=50)
    evaluator = fit(predicted, metric="wer" if form == "text" else "f1_micro")
    rows = evaluator.query(2)
    with pytest.raises(ValueError, match=cause):
        evaluator.update(rows, [true[rows[0]], label])
    assert len(evaluator.pending_) == 2
    assert not len(evaluator.update(rows, true[rows]).pending_)


def test_an_answer_that_holds_itself_is_refused():
    answer = {}
    answer["inner"] = answer
    with pytest.raises(ValueError, match="nested at most"):
        fit([answer, {}])


def test_an_unknown_tag_needs_add_classes_where_the_tags_are_listed():
    evaluator = fit(SCORES >= 0.5, classes=NAMES)
    rows = evaluator.query(1)
    with pytest.raises(ValueError, match="add_classes"):
        evaluator.update(rows, [{"f"}])
    evaluator.add_classes(["f"])
    assert not len(evaluator.update(rows, [{"f"}]).pending_)


def test_labels_in_other_terms_get_a_warning():
    predicted, true = pool_of("entities", n=50)
    with pytest.warns(UserWarning, match="count positions differently"):
        fit(predicted, [{(a + 1, b + 1, kind) for a, b, kind in own} for own in true])
    with pytest.warns(UserWarning, match="only in type, letter case or spaces"):
        fit([{"total": 12}, {"total": 3}], [{"total": "12"}, {"total": 3}])


@pytest.mark.parametrize(
    ("form", "metric", "cause"),
    [
        ("tags", "roc_auc", "one class or number an item"),
        ("tags", "f1", "f1_micro"),
        ("entities", "hamming_loss", "is for tags"),
        ("tags", "wer", "a text"),
    ],
)
def test_a_metric_of_another_kind_is_refused(form, metric, cause):
    with pytest.raises(ValueError, match=cause):
        fit(pool_of(form, n=20)[0], metric=metric)


plain = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
nested = st.recursive(plain, lambda x: st.lists(x) | st.dictionaries(st.text(), x), max_leaves=8)


@settings(max_examples=40)
@given(nested)
def test_an_answer_comes_back_as_it_went_in(answer):
    assert thawed(frozen(answer)) == answer
    assert len({frozen(answer), frozen(thawed(frozen(answer)))}) == 1
