"""Logs and classes as other tools write them give the value of the fully labelled pool."""

import json
from collections import OrderedDict
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from made_pools import class_pool
from sklearn import metrics

from skstrat import ActiveEvaluator, read_predictions
from skstrat.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::skstrat.exceptions.SuspiciousInputWarning")

TABLE, Y = class_pool(90, 3)
PAIR, Y2 = class_pool(90, 2)
NAMES = np.array(["owl", "ant", "yak"])
ID2LABEL = {str(number): name for number, name in enumerate(NAMES.tolist())}
CHOSEN = TABLE.argmax(axis=1)
RIGHT = CHOSEN == Y
MOST = np.arange(90) % 3 > 0


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Fit on these columns, hand in any labels, and give the score or else the refusal."""
    monkeypatch.chdir(tmp_path)

    def run(columns, flags="", classes=None, labels=None):
        pd.DataFrame({"id": range(90), **columns}).to_json("p.jsonl", orient="records", lines=True)
        (tmp_path / "c.json").write_text(json.dumps(classes))
        lines = [f"fit e p.jsonl {flags}" + " --classes @c.json" * bool(classes)]
        if labels is not None:
            pd.DataFrame({"id": range(90), "label": labels}).to_csv("b.csv", index=False)
            lines += ["query e -n 90 -o batch.csv", "update e b.csv"]
        for line in [*lines, "score e --json"]:
            code, said = main(line.split()), capsys.readouterr()
            if code:
                return said.err
        return pytest.approx(json.loads(said.out)["value"])

    return run


def ranked(table, names, record, k=None):
    return [[record(str(names[c]), row[c]) for c in np.argsort(-row)[:k]] for row in table]


def score(X, y=None, metric="accuracy", **fit):
    return pytest.approx(ActiveEvaluator(metric=metric).fit(X, y, **fit).score())


@pytest.mark.parametrize("classes", [ID2LABEL, {"names": NAMES.tolist(), "_type": "ClassLabel"}])
def test_later_labels_may_be_ids(run, classes):
    assert run({"pred": CHOSEN}, classes=classes, labels=Y) == RIGHT.mean()


def test_several_models_share_the_ids(run):
    columns = {"y_pred:a": CHOSEN, "y_pred:b": Y, "label": Y}
    assert run(columns, "--compare a b", ID2LABEL) == RIGHT.mean() - 1


def test_a_file_of_classes_names_numbered_labels(run):
    columns = {"pred": [f"LABEL_{k}" for k in CHOSEN], "label": NAMES[Y]}
    assert run(columns, classes=NAMES.tolist()) == RIGHT.mean()


def test_a_file_of_classes_that_are_never_predicted_is_refused(run):
    assert "none of the classes" in run({"pred": CHOSEN}, classes=NAMES.tolist())


def test_ids_that_are_also_names_are_not_guessed_at(run):
    stars = {"0": "1", "1": "2", "2": "3"}
    assert "as if by id" in run({"pred": CHOSEN, "label": Y}, classes=stars)
    assert run({"pred": CHOSEN + 1}, classes=stars, labels=Y + 1) == RIGHT.mean()


def test_the_positive_class_is_that_of_id_1():
    X = ranked(PAIR, ["safe", "harmful"], lambda name, p: {"label": name, "score": p})
    classes = {0: "safe", 1: "harmful"}
    assert score(X, Y2, "f1", classes=classes) == metrics.f1_score(Y2, PAIR.argmax(axis=1))
    expected = metrics.average_precision_score(Y2, PAIR[:, 1])
    assert score(X, Y2, "average_precision", classes=classes) == expected


@pytest.mark.parametrize("fields", ["out.0", "out.1", "out.1,out.0", "out.*"])
def test_a_nested_probability_is_of_its_key(run, fields):
    columns = {"out": PAIR.tolist(), "label": Y2}
    assert run(columns, f"--probabilities {fields}") == np.mean(PAIR.argmax(axis=1) == Y2)


def test_the_only_entry_of_a_list_is_not_of_class_0(run):
    columns = {"out": PAIR[:, 1:].tolist(), "label": Y2}
    assert run(columns, "--probabilities out.0") == np.mean(PAIR.argmax(axis=1) == Y2)


def test_a_pattern_reaches_fields_and_hides_their_object(run, tmp_path):
    judge = [{"grade": "C" if right else "I", "sure": 0.5} for right in RIGHT]
    assert run({"pred": CHOSEN, "judge": judge}, "--proxy judge.*", labels=Y) == RIGHT.mean()
    assert "judge" not in (tmp_path / "batch.csv").read_text()


def test_verdicts_count_beside_labels_without_predictions(run):
    verdicts = np.where(RIGHT, "**Correct**", "not correct")
    assert run({"correct": verdicts, "gold": NAMES[Y]}) == RIGHT.mean()


def test_grades_are_verdicts_in_python_unless_they_name_classes():
    grades = np.where(RIGHT, "C", "I")
    assert score(None, correct=grades) == RIGHT.mean()
    with pytest.raises(ValueError, match="Pass true labels as y"):
        score(None, y_pred=grades, correct=grades)


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize(
    "record",
    [
        lambda name, p: (name, p),
        lambda name, p: {"class": name, "probability": p},
        lambda name, p: {"Name": name, "Confidence": 100 * p},
        lambda name, p: {"token": name.title(), "logprob": np.log(p)},
    ],
)
def test_records_of_other_tools(record, k):
    assert score(ranked(TABLE, NAMES, record, k), NAMES[Y], classes=NAMES) == RIGHT.mean()


@pytest.mark.parametrize("k", [2, 4])
def test_tokens_name_numbers_and_may_be_no_class(k):
    table = np.column_stack([TABLE, TABLE.min(axis=1) / 2]) / 2
    X = ranked(table, [0, 1, 2, "The"], lambda name, p: {"token": name, "logprob": np.log(p)}, k)
    assert score(X, Y, classes=[0, 1, 2]) == RIGHT.mean()


@pytest.mark.parametrize("failure", [None, "I cannot say"])
def test_a_model_may_fail_on_most_items(failure, tmp_path):
    frame = pd.DataFrame({"pred": np.where(MOST, failure, NAMES[CHOSEN])})
    frame["confidence"] = np.where(MOST, np.nan, TABLE.max(axis=1))
    frame.to_csv(tmp_path / "p.csv", index_label="id")
    for X in (frame, read_predictions(tmp_path / "p.csv", classes=NAMES)):
        assert score(X, NAMES[Y], classes=NAMES) == np.mean(RIGHT & ~MOST)


@pytest.mark.parametrize(
    "tokens",
    [
        [{"It": -0.1, "A": -3.0}, {" is": -0.2}],
        [{"token": "It", "logprob": -0.1}, {"token": " is", "logprob": -0.2}],
        [[{"token": "It", "logprob": -0.1}]],
    ],
)
def test_the_tokens_of_an_answer_do_not_get_in_the_way(run, tokens):
    columns = {"pred": CHOSEN, "top_logprobs": [tokens] * 90}
    assert run({**columns, "label": Y}) == RIGHT.mean()
    assert score(pd.DataFrame(columns), Y) == RIGHT.mean()


def test_a_column_called_predictions_is_no_trainers_output():
    frame = pd.DataFrame({"predictions": CHOSEN, "confidence": TABLE.max(axis=1)})
    assert score(frame.to_records(index=False), Y) == RIGHT.mean()


class ModelOutput(OrderedDict):
    logits = property(lambda self: self["logits"])


def test_logits_beside_other_things():
    logits = np.log(TABLE) + 3
    for X in (ModelOutput(loss=np.array(0.4), logits=logits), SimpleNamespace(predictions=logits)):
        assert score(X, Y, "log_loss") == metrics.log_loss(Y, TABLE)


def test_a_dict_of_lists_with_gaps():
    rows = [None if failed else row for failed, row in zip(~MOST, TABLE.tolist(), strict=True)]
    assert score({"probabilities": rows}, Y) == np.mean(RIGHT & MOST)
