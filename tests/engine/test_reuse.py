"""Labels that were drawn for one model serve the next."""

import numpy as np
import pandas as pd
import pytest
from made_pools import assert_covers, assert_unbiased, judge_all, label_all, rival_models

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat.exceptions import SuspiciousInputWarning

CONFIDENCE, Y_PRED, Y = rival_models(1500, 3)
ACCURACY = np.mean(Y[:, None] == Y_PRED, axis=0)


def fitted(model, fit=None, **params):
    return ActiveEvaluator(**params).fit(CONFIDENCE[:, model], y_pred=Y_PRED[:, model], **fit or {})


def labelled(evaluation):
    label_all(evaluation, Y)
    return evaluation


@pytest.mark.parametrize("allocation", ["calibrated", "uniform", "proportional"])
@pytest.mark.slow
def test_a_later_model_has_a_sound_estimate_at_once(allocation):
    old = fitted(0, budget=100, allocation=allocation)
    runs = (labelled(old._restarted(seed)) for seed in range(80))
    results = [fitted(1, {"reuse": run}).estimate() for run in runs]
    assert_unbiased(results, ACCURACY[1])
    assert_covers(results, ACCURACY[1])


@pytest.mark.parametrize("allocation", ["calibrated", "ucb"])
def test_a_chain_buys_no_label_twice_and_changes_nothing_earlier(allocation, tmp_path):
    first = labelled(fitted(0, budget=60, random_state=0))
    before = first.answers_, first.estimate()
    second = labelled(fitted(1, {"reuse": first}, budget=40, allocation=allocation, random_state=0))
    second.save(tmp_path / "second")
    third = fitted(2, {"reuse": tmp_path / "second"}, budget=30, random_state=0)
    assert third.estimate().n_labels == 100
    third.save(tmp_path / "third")
    assert label_all(ActiveEvaluator.load(tmp_path / "third"), Y) == label_all(third, Y)
    assert third.answers_["position"].nunique() == third.n_labels_ == 130
    assert label_all(third.extend(1500), Y, 1500).value == ACCURACY[2]
    pd.testing.assert_frame_equal(first.answers_, before[0])
    assert first.estimate() == before[1]


def test_a_comparison_and_a_leaderboard_start_from_an_evaluator():
    old = labelled(fitted(0, budget=200, random_state=0))
    comparator = ActiveComparator().fit(CONFIDENCE[:, 1:], y_pred=Y_PRED[:, 1:], reuse=old)
    assert comparator.estimate().low < ACCURACY[1] - ACCURACY[2] < comparator.estimate().high
    board = ActiveLeaderboard().fit(CONFIDENCE, y_pred=Y_PRED, reuse=old)
    assert board.estimate()["n_labels"].tolist() == [200] * 3


def test_new_draws_go_where_the_old_could_not():
    pair = ActiveComparator(budget=50).fit(CONFIDENCE[:, :2], y_pred=Y_PRED[:, :2])
    results = []
    for seed in range(60):
        with pytest.warns(SuspiciousInputWarning, match="could not reach"):
            new = fitted(
                1, {"reuse": labelled(pair._restarted(seed))}, budget=50, random_state=seed
            )
        at_once = new.estimate()
        assert at_once.high - at_once.low > np.mean(Y_PRED[:, 0] == Y_PRED[:, 1])
        assert "could not reach" in at_once.note
        results.append(label_all(new, Y))
        rows = new.answers_["position"][50:]
        assert np.all(Y_PRED[rows, 0] == Y_PRED[rows, 1])
    assert_unbiased(results, ACCURACY[1])
    assert_covers(results, ACCURACY[1])


def test_a_verdict_on_another_prediction_is_asked_again_outside_the_budget():
    old = fitted(0, budget=100, random_state=0)
    judge_all(old, Y_PRED[:, 0] == Y)
    with pytest.warns(SuspiciousInputWarning, match="verdicts on another prediction"):
        new = fitted(1, {"reuse": old}, budget=10, random_state=0)
    rows = old.answers_["position"].to_numpy()
    unclear = rows[(Y_PRED[rows, 0] != Y[rows]) & (Y_PRED[rows, 0] != Y_PRED[rows, 1])]
    assert new.pending_.tolist() == unclear.tolist()
    assert label_all(new, Y).n_labels == 110
    assert label_all(new.extend(1500), Y, 1500).value == ACCURACY[1]


def test_labels_go_by_their_class_and_not_by_its_number():
    names = np.array(list("vwxyz"))
    old = ActiveEvaluator(random_state=0).fit(None, y_pred=names[Y_PRED[:, 0]])
    label_all(old, names[Y], 1500)
    new = ActiveEvaluator().fit(None, y_pred=names[Y_PRED[:, 1]], classes=names[::-1], reuse=old)
    assert new.score() == ACCURACY[1]


def test_given_labels_count_once_even_if_they_were_drawn_before():
    old = labelled(fitted(0, {"y": np.where(np.arange(1500) < 50, Y, None)}, budget=100))
    new = fitted(1, {"y": np.where(np.arange(1500) % 3 == 0, Y, None), "reuse": old})
    assert new.answers_["position"].is_unique
    assert new.n_labels_ == len({*range(0, 1500, 3), *old.answers_["position"]})
    assert label_all(new, Y, 1500).value == ACCURACY[1]


def test_an_anytime_interval_goes_on_from_reused_rounds():
    old = labelled(fitted(0, budget=200, random_state=0))
    new = fitted(1, {"reuse": old}, interval="anytime", random_state=0)
    assert new.estimate().high - new.estimate().low < 0.3
    result = new.run(lambda rows: Y[rows], margin=0.06)
    assert result.stop_reason == "margin"
    assert result.low < ACCURACY[1] < result.high


def test_other_items_are_refused():
    ids = pd.Index([f"item {i}" for i in range(1500)])
    old = ActiveEvaluator(budget=20).fit(pd.Series(CONFIDENCE[:, 0], ids), y_pred=Y_PRED[:, 0])
    labelled(old)
    for X, y_pred, message in [
        (CONFIDENCE[:99, 1], Y_PRED[:99, 1], "1,500 items"),
        (CONFIDENCE[::-1, 0], Y_PRED[::-1, 0], "another order"),
        (pd.Series(CONFIDENCE[:, 1], ids[::-1]), Y_PRED[:, 1], "index of X differs"),
        (CONFIDENCE[:, 1], np.array(list("vwxyz"))[Y_PRED[:, 1]], "Spell the classes alike"),
    ]:
        with pytest.raises(ValueError, match=message):
            ActiveEvaluator().fit(X, y_pred=y_pred, reuse=old)
    with pytest.warns(SuspiciousInputWarning, match="no more often than chance"):
        ActiveEvaluator().fit(CONFIDENCE[::-1, 1], y_pred=Y_PRED[::-1, 1], reuse=old)
    verdicts = ActiveEvaluator(budget=20).fit(CONFIDENCE[:, 0])
    judge_all(verdicts, Y_PRED[:, 0] == Y)
    with pytest.raises(ValueError, match="only verdicts"):
        fitted(1, {"reuse": verdicts})


def test_random_labels_at_hand_count_as_a_sample():
    results, alone = [], []
    for seed in range(60):
        given = np.where(np.random.default_rng(seed).permutation(1500) < 250, Y, None)
        evaluator = fitted(0, {"y": given, "random_labels": True}, budget=50, random_state=seed)
        alone.append(evaluator.estimate())
        results.append(label_all(evaluator, Y))
    assert_unbiased(results, ACCURACY[0])
    assert_covers(results, ACCURACY[0])
    assert np.mean([r.effective_n_labels for r in alone]) > 250
    assert np.mean([r.effective_n_labels for r in results]) > 300


@pytest.mark.filterwarnings("ignore:.*verdicts on another prediction")
@pytest.mark.parametrize("which", ["its errors", "all its items", "errors anywhere"])
@pytest.mark.slow
def test_labels_that_come_with_reused_ones_may_depend_on_them(which):
    old, results = fitted(0, budget=100), []
    for run in map(old._restarted, range(50)):
        judge_all(run, Y_PRED[:, 0] == Y)
        is_drawn, is_wrong = np.isin(np.arange(1500), run.answers_["position"]), Y_PRED[:, 0] != Y
        chosen = {"its errors": is_drawn & is_wrong, "all its items": is_drawn}.get(which, is_wrong)
        new = fitted(
            1, {"y": np.where(chosen, Y, None), "reuse": run}, budget=30, random_state=len(results)
        )
        results.append(label_all(new, Y))
    assert_unbiased(results, ACCURACY[1])
    assert_covers(results, ACCURACY[1])


def test_right_free_text_does_not_make_other_answers_wrong():
    answers = np.array([f"answer {i}" for i in range(200)], object)
    old = ActiveEvaluator(budget=50, random_state=0).fit(None, y_pred=answers, classes="open")
    judge_all(old, np.arange(200) % 10 > 0)
    reworded = np.where(np.arange(200) % 2, answers + ", I think", answers)
    with pytest.warns(SuspiciousInputWarning, match="verdicts on another prediction"):
        new = ActiveEvaluator().fit(None, y_pred=reworded, classes="open", reuse=old)
    assert set(new.pending_) == {row for row in old.answers_["position"] if row % 2}


def test_draws_for_very_other_weights_do_no_harm():
    weight = np.where(np.arange(1500) % 10, 1.0, 100.0)
    old, widths = fitted(0, {"sample_weight": weight}, budget=150), []
    for seed in range(10):
        starts = ({}, {"reuse": labelled(old._restarted(seed))})
        results = [label_all(fitted(0, fit, budget=100, random_state=seed), Y) for fit in starts]
        widths.append([result.high - result.low for result in results])
    fresh, reused = np.mean(widths, axis=0)
    assert reused < 1.05 * fresh


def test_wrong_names_no_class_once_a_third_is_known():
    y = Y % 3
    two = np.where(y == 2, 0, y)
    old = ActiveEvaluator(random_state=0).fit(None, y_pred=two)
    judge_all(old, two == y, 1500)
    with pytest.warns(SuspiciousInputWarning, match="verdicts on another prediction"):
        new = ActiveEvaluator().fit(None, y_pred=y, reuse=old)
    assert sorted(new.pending_) == np.flatnonzero(y == 2).tolist()
    assert label_all(new, y).value == 1


def test_verdicts_without_any_trace_of_their_model_are_refused():
    old = ActiveEvaluator(budget=50).fit(None, proxy=CONFIDENCE[:, 0])
    judge_all(old, Y_PRED[:, 0] == Y)
    with pytest.raises(ValueError, match="say nothing of another model"):
        ActiveEvaluator().fit(None, proxy=CONFIDENCE[:, 1], reuse=old)


def test_given_labels_that_contradict_reused_ones_are_told():
    old = labelled(fitted(0, budget=50))
    rows, y = old.answers_["position"][:3].to_numpy(), np.full(1500, None)
    y[rows] = (Y[rows] + 1) % 5
    with pytest.warns(SuspiciousInputWarning, match="contradict 3 of the reused"):
        new = fitted(1, {"y": y, "reuse": old})
    assert new.answers_["label"][:3].tolist() == y[rows].tolist()
