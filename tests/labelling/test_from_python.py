import copy
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat._labelling.page import opening
from skstrat._labelling.saved import opened
from skstrat.cli import main
from skstrat.exceptions import SuspiciousInputWarning

IDS = pd.Index([f"t{i}" for i in range(60)], name="ticket")
ITEMS = pd.DataFrame({"text": [f"=ticket {i}" for i in range(60)]}, IDS)
TRUE, PREDICTED = pd.Series(["cat", "dog", "emu"] * 20, IDS), np.array(["cat", "dog"] * 30)
BOTH = np.c_[PREDICTED, TRUE]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fitted(kind=ActiveEvaluator, y_pred=PREDICTED, items=ITEMS):
    return kind(random_state=0).fit(None, y_pred=y_pred, classes=TRUE.unique(), items=items)


def fill(name="b.csv", **columns):
    batch = pd.read_csv(name)
    batch.assign(**{"label": TRUE[batch["ticket"]].to_numpy()} | columns).to_csv(name, index=False)


@pytest.mark.parametrize(
    ("kind", "y_pred"),
    [(ActiveEvaluator, PREDICTED), (ActiveComparator, BOTH), (ActiveLeaderboard, BOTH)],
)
def test_a_batch_goes_out_and_comes_back_to_a_copy(kind, y_pred):
    evaluation = fitted(kind, y_pred)
    rows = evaluation.write_batch("b.csv", 6)
    evaluation.save("first")
    kind.load("first").save("copy")
    fill(note=["=1+1", *[""] * 5], labeller=["", *["x"] * 5])
    twin = pickle.loads(pickle.dumps(kind.load("copy").read_batch("b.csv", labeller="y")))
    export = twin.export()
    assert export.index.tolist() == rows.tolist()
    assert export["text"].tolist() == ITEMS["text"].iloc[rows].tolist()
    assert export["label"].tolist() == TRUE[export["ticket"]].tolist()
    assert export[["labeller", "note"]].head(2).to_numpy().tolist() == [["y", "=1+1"], ["x", ""]]
    assert twin.log_["id"].tolist() == IDS[rows].tolist()


def test_python_and_the_command_write_the_same_file():
    (evaluator := fitted()).save("e")
    evaluator.write_batch("python.csv", 9, verdicts=True)
    assert main(["query", "e", "-n", "9", "--verdicts", "-o", "command.csv"]) == 0
    assert Path("python.csv").read_bytes() == Path("command.csv").read_bytes()


def test_a_refusal_changes_nothing_and_speaks_of_arguments():
    evaluator = fitted()
    with pytest.raises(ValueError, match="folder does not exist"):
        evaluator.write_batch("nowhere/b.csv")
    rows = evaluator.write_batch("b.csv", 3)
    assert rows.tolist() == fitted().query(3).tolist() == evaluator.pending_.tolist()
    fill(label=["cat", "new: fox", "cat"])
    with pytest.raises(ValueError, match="once read_batch has stored"):
        evaluator.write_batch("b.csv")
    evaluator.update(rows[0], "dog")
    with pytest.raises(ValueError, match="Pass overwrite=True"):
        evaluator.read_batch("b.csv")
    assert (evaluator.n_labels_, len(evaluator.log_), len(evaluator.classes_)) == (1, 1, 3)
    assert evaluator.read_batch("b.csv", overwrite=True).n_labels_ == 3
    assert evaluator.read_batch("b.csv", withdraw=True).n_labels_ == 0


def test_a_batch_names_new_classes_or_none():
    evaluator = fitted()
    evaluator.write_batch("b.csv", 5)
    fill(label=["Fox", "new: fox", "NEW:Fox", "new: Cat", "None of these"])
    labels = evaluator.read_batch("b.csv").export()["label"].tolist()
    assert labels == ["fox", "fox", "fox", "cat", "none of these"]


def test_a_shown_note_is_not_the_labellers():
    evaluator = fitted(items=ITEMS.rename(columns={"text": "note"}))
    evaluator.write_batch("b.csv", 2)
    fill(skstrat_note=["mine", ""])
    assert evaluator.read_batch("b.csv").log_["note"].tolist() == ["mine", None]
    assert evaluator.export()["skstrat_note"].tolist() == ["mine", ""]


def test_label_comes_back_with_the_answers_even_after_a_failure(monkeypatch):
    def page(path, labeller, **_):
        with opened(Path(path), to_change=True) as saved:
            saved.engine.update(saved.engine.query(1), ["cat"], labeller=labeller)
        raise OSError("the port is gone")

    monkeypatch.setattr(opening, "serve_page", page)
    with pytest.raises(OSError, match="port"):
        (evaluator := fitted()).label("e", labeller="x")
    assert evaluator.export()["labeller"].tolist() == ["x"]
    evaluator.save("e")


@pytest.mark.parametrize(
    ("items", "message"),
    [
        (ITEMS.head(9), "9 rows, but the pool has 60"),
        (ITEMS.rename({"t1": "t0"}), "repeats 't0'"),
        (ITEMS.rename({"t1": None}), "missing or blank"),
        (ITEMS.assign(Text=1), "a name of its own"),
        (list(IDS), "must be a pandas DataFrame"),
    ],
)
def test_bad_items_are_refused(items, message):
    with pytest.raises(ValueError, match=message):
        fitted(items=items)


@pytest.mark.parametrize("index", [IDS, pd.Index(np.arange(60) * 7 + 100)])
def test_labels_with_the_pools_index_in_another_order_are_refused(index):
    frame, y = pd.DataFrame({"y_pred": TRUE.to_numpy()}, index), TRUE.set_axis(index)
    with pytest.raises(ValueError, match="index of y holds the pool's items in another order"):
        ActiveEvaluator().fit(frame, y[::-1])
    with pytest.raises(ValueError, match="index of items holds"):
        ActiveEvaluator().fit(frame, items=y[::-1])
    ActiveEvaluator(random_state=0).fit(frame).save("e")
    evaluator = ActiveEvaluator.load("e")
    rows = evaluator.query(20)
    with pytest.raises(ValueError, match="asked for in another order"):
        evaluator.update(rows, y.iloc[rows].sort_index())
    objects = (
        pytest.raises(ValueError, match="other items")
        if index is IDS
        else pytest.warns(SuspiciousInputWarning, match="other items")
    )
    with objects:
        copy.deepcopy(evaluator).update(rows, y[::-1].iloc[rows])
    evaluator.update(rows, y.iloc[rows]).update(rows, y.iloc[rows].reset_index(drop=True))
    assert evaluator.export()["correct"].all()
