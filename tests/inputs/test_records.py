"""Scores that come with names go by those names, and may be of only the likeliest classes."""

import json
from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from made_pools import class_pool, label_all
from sklearn import metrics

from skstrat import ActiveEvaluator, read_predictions
from skstrat.exceptions import SuspiciousInputWarning

pytestmark = pytest.mark.filterwarnings("error::skstrat.exceptions.SuspiciousInputWarning")

TABLE, Y = class_pool(150, 4)
NAMES = np.array(["owl", "ant", "yak", "bee"])
ID2LABEL = dict(enumerate(NAMES.tolist()))
ACCURACY = np.mean(TABLE.argmax(axis=1) == Y)


def pairs(row, names, k):
    return [(str(names[c]), float(row[c])) for c in np.argsort(-row)[:k]]


FORMS = {
    "pipeline": lambda own: [{"label": name, "score": p} for name, p in own],
    "tokens": lambda own: [{"token": f" {name}", "logprob": np.log(p)} for name, p in own],
    "dict": dict,
    "zero-shot": lambda own: {"labels": list(dict(own)), "scores": list(dict(own).values())},
    "logged": lambda own: {"top_logprobs": {name: np.log(p) for name, p in own}},
}


def output(form="pipeline", k=4, names=NAMES, table=TABLE):
    return [FORMS[form](pairs(row, names, k)) for row in table]


def score(X, y, metric="accuracy", model=None, **fit):
    return ActiveEvaluator(model, metric=metric).fit(X, y, **fit).score()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("k", [1, 2, 4])
def test_names_count_and_ids_need_a_mapping(form, k):
    X = output(form, k)
    assert score(X, NAMES[Y]) == score(X, Y, classes=ID2LABEL) == ACCURACY
    with pytest.raises(ValueError, match=r"no order pairs them|no known class"):
        score(X, Y, classes=[0, 1, 2, 3])


@pytest.mark.parametrize("k", [1, 2, 4])
def test_labels_that_are_only_numbered_go_by_their_numbers(k):
    X = output(k=k, names=[f"LABEL_{number}" for number in range(4)])
    assert score(X, Y, classes=[0, 1, 2, 3]) == score(X, NAMES[Y], classes=NAMES) == ACCURACY
    assert score(X, Y, classes=ID2LABEL) == ACCURACY


@pytest.mark.parametrize("form", FORMS)
def test_all_the_scores_give_the_loss_and_the_top_few_give_top_k(form):
    loss = score(output(form), NAMES[Y], "log_loss")
    assert loss == pytest.approx(metrics.log_loss(Y, TABLE))
    expected = metrics.top_k_accuracy_score(Y, TABLE, k=2)
    assert score(output(form, 2), NAMES[Y], "top_2_accuracy") == pytest.approx(expected)
    for metric in ("top_3_accuracy", "log_loss"):
        with pytest.raises(ValueError, match="not kept"):
            score(output(form, 2), NAMES[Y], metric)


@pytest.mark.parametrize("form", ["pipeline", "tokens", "zero-shot", "logged"])
def test_the_top_few_from_a_file(form, tmp_path):
    (path := tmp_path / "log.jsonl").write_text("\n".join(map(json.dumps, output(form, 2))))
    expected = metrics.top_k_accuracy_score(Y, TABLE, k=2)
    assert score(read_predictions(path), NAMES[Y], "top_2_accuracy") == pytest.approx(expected)


def test_outputs_that_share_a_name_are_one_class():
    names = np.array(["crane", "owl", "crane", "bee"])
    expected = np.mean(names[TABLE.argmax(axis=1)] == names[Y])
    assert score(output(names=names), names[Y]) == expected
    classes = dict(enumerate(names.tolist()))
    assert label_all(ActiveEvaluator().fit(TABLE, classes=classes), Y).value == expected
    chance = (TABLE * (names == names[Y, None])).sum(axis=1)
    assert score(TABLE, Y, "log_loss", classes=classes) == pytest.approx(-np.log(chance).mean())


def test_the_tokens_of_a_whole_answer_are_no_classes():
    X = [[{"token": "The", "logprob": -0.01}, {"token": "owl", "logprob": -0.2}]] * 3
    with pytest.raises(ValueError, match="top_logprobs"):
        ActiveEvaluator().fit(X)


@pytest.mark.parametrize(
    "classes",
    [
        dict(reversed(ID2LABEL.items())),
        json.loads(json.dumps(ID2LABEL)),
        {name: number for number, name in ID2LABEL.items()},
        SimpleNamespace(names=NAMES.tolist(), int2str=None),
    ],
)
def test_a_mapping_names_columns_predictions_and_labels(classes, tmp_path):
    ids = TABLE.argmax(axis=1)
    assert score(TABLE, NAMES[Y], classes=classes) == ACCURACY
    assert score(TABLE, Y, y_pred=ids, classes=classes) == ACCURACY
    ActiveEvaluator().fit(None, y_pred=ids, classes=classes).save(tmp_path / "audit")
    assert label_all(ActiveEvaluator.load(tmp_path / "audit"), Y).value == ACCURACY


def test_a_mapping_without_ids_is_refused():
    with pytest.raises(ValueError, match="whole numbers with texts"):
        score(TABLE, Y, classes={"a": "b"})


@pytest.mark.parametrize("logits", [np.log(TABLE) + 3, (np.log(TABLE), np.zeros((150, 7)))])
def test_a_trainers_output(logits):
    X = namedtuple("PredictionOutput", "predictions label_ids metrics")(logits, Y, {})
    assert score(X, NAMES[Y], classes=ID2LABEL) == ACCURACY
    assert score(X, Y, "log_loss") == pytest.approx(metrics.log_loss(Y, TABLE))


@pytest.mark.parametrize("container", [list, pd.Series, np.array])
def test_a_model_that_takes_only_lists_and_gets_a_last_chunk_of_one(container):
    table, y = class_pool(1025, 4)
    records = output(k=2, table=table)

    def predict(texts):
        if not isinstance(texts, list):
            raise ValueError("Give a list.")
        return [records[int(text)] for text in texts]

    X = container([str(number) for number in range(1025)])
    found = score(X, NAMES[y], model=SimpleNamespace(predict=predict))
    assert found == np.mean(table.argmax(axis=1) == y)


@pytest.mark.parametrize("k", [2, 4])
def test_a_dask_pool_is_read_as_its_first_rows_are(k):
    dask = pytest.importorskip("dask")
    dd = pytest.importorskip("dask.dataframe")
    frame = pd.DataFrame({"scores": output(k=k), "y": NAMES[Y]})
    parts = [dask.delayed(part) for part in (frame[:149], frame[149:])]
    with dask.config.set({"dataframe.convert-string": False}):
        pool = dd.from_delayed(parts, meta=frame[:0])
        assert score(pool[["scores"]], pool["y"]) == ACCURACY


@pytest.mark.parametrize(("n_classes", "order"), [(2, [1, 0]), (4, [1, 2, 3, 0])])
def test_ids_in_another_order_than_the_models_draw_a_warning(n_classes, order):
    table, y = class_pool(150, n_classes)
    with pytest.warns(SuspiciousInputWarning, match="far below chance"):
        score(table, np.array(order)[y])
    for seed in range(30):
        score(table[:40], np.random.default_rng(seed).permutation(y)[:40])
