import numpy as np
import pandas as pd
import pytest
from made_pools import class_pool
from sklearn.metrics import f1_score

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat._estimators.base import engine_of
from skstrat.exceptions import StorageError, SuspiciousInputWarning

TABLE, Y = class_pool(60)
NONE = "none of these"
WITH_OTHERS = np.array([NONE if row % 6 == 0 else int(y) for row, y in enumerate(Y)], object)


def started(**fit):
    evaluator = ActiveEvaluator(budget=20, random_state=0).fit(TABLE, **fit)
    return evaluator, evaluator.query(4).tolist()


def said(evaluation):
    columns = ["action", "answer", "previous", "labeller", "note"]
    return list(evaluation.log_[columns].itertuples(index=False, name=None))


def test_every_change_is_kept_and_saved(tmp_path):
    evaluator, (a, b, c, _) = started()
    evaluator.update([a, b, a], [1, 2, 1], labeller="x", note=["hard", None, "hard"])
    evaluator.skip(c, labeller="y").update(a, 1).update(a, 1, labeller="x", note="hard")
    evaluator.update(a, 1, labeller="y").update(a, 3, overwrite=True, labeller="z")
    engine_of(evaluator).withdraw([b, b], labeller="x")
    evaluator.extend(0).extend(5).update(b, correct=False).save(tmp_path / "e")
    assert said(evaluator) == [
        ("answer", 1, None, "x", "hard"),
        ("answer", 2, None, "x", None),
        ("skip", None, None, "y", None),
        ("repeat", 1, None, "y", None),
        ("correction", 3, 1, "z", None),
        ("withdrawal", None, 2, "x", None),
        ("budget", 25, 20, None, None),
        ("answer", "wrong", None, None, None),
    ]
    pd.testing.assert_frame_equal(ActiveEvaluator.load(tmp_path / "e").log_, evaluator.log_)


@pytest.mark.parametrize("bad", [{"y": [1, 9]}, {"note": ["one"]}, {"labeller": {"a": 1}}])
def test_a_refused_call_leaves_no_trace(bad):
    evaluator, rows = started()
    with pytest.raises(ValueError, match=r"no known class|length of note|labeller must be text"):
        evaluator.update(rows[:2], **{"y": [1, 2]} | bad)
    assert evaluator.log_.empty
    assert evaluator.n_labels_ == 0


def test_a_given_label_is_logged_once_it_changes():
    evaluator, _ = started(y=[2, *[None] * 59])
    assert said(evaluator.update(0, 1, overwrite=True)) == [("correction", 1, 2, None, None)]


def test_an_answer_is_ones_own_until_another_follows():
    evaluator, (a, b, c, _) = started()
    log = engine_of(evaluator.update([a, b], [1, 1], labeller="x").skip(c)).log
    assert [log.is_own(a, "x"), log.is_own(a, "y"), log.is_own(c, None)] == [True, False, True]
    evaluator.update(a, 2, overwrite=True, labeller="x").update(c, 1)
    assert [log.is_own(a, "x"), log.is_own(b, "x"), log.is_own(c, None)] == [False, True, False]


def test_two_copies_add_to_one_log(tmp_path):
    evaluator, (a, b, _, _) = started()
    evaluator.save(path := tmp_path / "e")
    ActiveEvaluator.load(path).update(a, 1, labeller="x").save(path)
    evaluator.update([a, b], [1, 2], labeller="y").save(path)
    assert ActiveEvaluator.load(path).log_["labeller"].tolist() == ["x", "y", "y"]
    other = ActiveEvaluator.load(path)
    engine_of(other).withdraw(b)
    other.save(path)
    with pytest.raises(StorageError, match="would lose"):
        evaluator.save(path)


def test_reuse_keeps_the_authors_and_logs_what_it_replaces():
    old, rows = started()
    old.update(rows, [1] * 4, labeller="x").extend(1)
    with pytest.warns(SuspiciousInputWarning, match="contradict 1"):
        new, _ = started(y=np.where(np.arange(60) == rows[0], 2, None), reuse=old)
    assert said(new) == [*said(old)[:4], ("correction", 2, 1, None, None)]
    assert new.export()["labeller"].tolist() == ["", "x", "x", "x"]


def test_the_seed_of_an_unseeded_evaluation_repeats_it():
    first = ActiveEvaluator().fit(TABLE)
    again = ActiveEvaluator(random_state=engine_of(first).seed).fit(TABLE)
    assert again.query(9).tolist() == first.query(9).tolist()


def test_none_of_these_is_wrong_for_every_model():
    y_pred = np.c_[TABLE.argmax(axis=1), Y]
    right = (y_pred == WITH_OTHERS[:, None]).mean(axis=0)
    board = ActiveLeaderboard(random_state=0).fit(None, y_pred=y_pred)
    assert board.run(WITH_OTHERS.__getitem__)["value"].tolist() == pytest.approx(right)
    pair = ActiveComparator().fit(None, y_pred=y_pred, reuse=board)
    assert pair.score() == pytest.approx(right[0] - right[1])
    f1 = f1_score(WITH_OTHERS.astype(str), y_pred[:, 0].astype(str), average="macro")
    assert board.estimate("f1_macro")["value"].iloc[0] == pytest.approx(f1)


def test_none_of_these_is_asked_again_where_there_are_further_classes():
    old = ActiveEvaluator(random_state=0).fit(TABLE)
    old.run(WITH_OTHERS.__getitem__)
    with pytest.warns(SuspiciousInputWarning, match="10 reused answers"):
        new = ActiveEvaluator().fit(None, y_pred=np.r_[7, Y[1:]], reuse=old)
    assert sorted(new.pending_) == list(range(0, 60, 6))


def test_a_metric_of_two_classes_refuses_none_of_these():
    evaluator = ActiveEvaluator(metric="roc_auc").fit(class_pool(60, 2)[0])
    with pytest.raises(ValueError, match="roc_auc has no value for an item of none"):
        evaluator.update(evaluator.query(1), [NONE])
    assert evaluator.classes_.tolist() == [0, 1]
