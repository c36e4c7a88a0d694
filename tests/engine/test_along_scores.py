"""Thresholds and calibration."""

import numpy as np
import pandas as pd
import pytest
from made_pools import class_pool, judge_all, label_all, verdict_pool
from sklearn import metrics as sk
from sklearn.calibration import calibration_curve
from sklearn.svm import LinearSVC

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat.metrics import Precision

EXACT, Y = class_pool(1500, 2, sharpness=2)
P = EXACT[:, 1].round(2)
TABLE, PRED = np.c_[1 - P, P], (P > 0.5).astype(int)
WEIGHTS = np.random.default_rng(0).exponential(size=1500) * (np.arange(1500) % 7 > 0)
CONFIDENCE, CORRECT = verdict_pool()
SCORES = {"precision": sk.precision_score, "recall": sk.recall_score, "f1": sk.f1_score}


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_labelled_pool_gives_scikit_learns_values(weights, dtype):
    evaluator = ActiveEvaluator().fit(TABLE.astype(dtype), Y, sample_weight=weights)
    cuts = [0.1, 0.2, 0.07, 0.5, 0.7]  # each a score, some of them known only as a complement
    for name, score in (SCORES | {"matthews_corrcoef": sk.matthews_corrcoef}).items():
        table = evaluator.estimate_by_threshold(name, cuts)
        truth = [score(Y, cut <= P, sample_weight=weights) for cut in cuts]
        np.testing.assert_allclose(table["value"], truth)
    np.testing.assert_allclose(table["share"], [np.average(c <= P, weights=weights) for c in cuts])


def test_accuracy_is_among_the_confident():
    evaluator = ActiveEvaluator().fit(CONFIDENCE, correct=CORRECT)
    table = evaluator.estimate_by_threshold()
    assert table.index.is_monotonic_increasing and table["share"].iloc[0] == 1
    np.testing.assert_allclose(
        table["value"], [CORRECT[t <= CONFIDENCE].mean() for t in table.index]
    )
    assert np.isnan(evaluator.estimate_by_threshold("accuracy", 2)["value"]).all()


def test_thresholds_are_on_the_scale_of_the_decision_function():
    X, y = np.c_[P, P**2], np.array(["ham", "spam"])[Y]
    model = LinearSVC().fit(X, y)
    evaluator, score = ActiveEvaluator(model).fit(X, y), model.decision_function(X)
    for label, sign in (("spam", 1), ("ham", -1)):
        table = evaluator.estimate_by_threshold(Precision(pos_label=label), [-0.4, 0.4])
        truth = [np.mean(y[sign * score >= cut] == label) for cut in table.index]
        np.testing.assert_allclose(table["value"], truth)


def test_verdicts_serve_a_threshold_that_is_not_the_models(tmp_path):
    judged, labelled = (ActiveEvaluator(budget=150, random_state=0).fit(TABLE) for _ in range(2))
    judge_all(judged, PRED == Y)
    label_all(labelled, Y)
    labelled.save(tmp_path / "saved.skstrat")
    loaded = ActiveEvaluator.load(tmp_path / "saved.skstrat")
    table = judged.estimate_by_threshold("precision", [0.2, 0.8])
    pd.testing.assert_frame_equal(table, loaded.estimate_by_threshold("precision", [0.2, 0.8]))
    truth = [Y[cut <= P].mean() for cut in table.index]
    assert ((table["low"] < truth) & (truth < table["high"])).all()


def test_with_every_label_the_choice_is_the_oracles():
    coarse = P.round(1)
    evaluator = ActiveEvaluator().fit(np.c_[1 - coarse, coarse], Y)
    cuts = np.unique(coarse)
    for name, best in (("precision", min), ("recall", max)):
        oracle = best(cut for cut in cuts if SCORES[name](Y, coarse >= cut) >= 0.9)
        assert evaluator.choose_threshold(name, at_least=0.9) == oracle
    oracle = min(cut for cut in cuts if np.mean(coarse[Y == 0] < cut) >= 0.9)
    assert evaluator.choose_threshold("specificity", at_least=0.9) == oracle
    assert evaluator.choose_threshold("precision", at_least=0.9999) is None


def test_draws_for_precision_serve_the_thresholds_that_they_reach():
    evaluator = ActiveEvaluator(metric="precision", budget=200, random_state=0).fit(TABLE)
    label_all(evaluator, Y)
    assert 0.5 < evaluator.choose_threshold(at_least=0.7) < 0.6
    assert evaluator.estimate_by_threshold().index.min() > 0.5
    with pytest.raises(ValueError, match="never draws"):
        evaluator.estimate_by_threshold("precision", [0.3])


def chosen_thresholds(correct, at_least, n_runs):
    fitted = ActiveEvaluator(budget=200).fit(CONFIDENCE)
    for seed in range(n_runs):
        judge_all(run := fitted._restarted(seed), correct, 100)
        yield run.choose_threshold(at_least=at_least)


@pytest.mark.filterwarnings("ignore:Threshold")
def test_a_promise_that_no_threshold_keeps_is_seldom_made():
    correct = np.empty(2000, bool)
    correct[np.argsort(-CONFIDENCE)] = np.arange(2000) % 9 > 0  # just below 0.89 throughout
    assert sum(t is not None for t in chosen_thresholds(correct, 0.89, 100)) <= 10


def test_a_promise_with_room_keeps_most_items():
    kept = [t <= CONFIDENCE for t in chosen_thresholds(CORRECT, 0.85, 8)]
    assert min(CORRECT[own].mean() for own in kept) >= 0.85
    assert np.mean(kept) > 0.7


def test_calibration_is_scikit_learns_curve():
    table = ActiveEvaluator().fit(EXACT, Y).estimate_calibration(n_bins=7)
    truth = calibration_curve(Y, EXACT[:, 1], n_bins=7)
    np.testing.assert_allclose(table[["value", "mean_probability"]].T, truth)
    four, y = class_pool()
    evaluator = ActiveEvaluator(metric="log_loss").fit(four, y)
    table = evaluator.estimate_calibration(strategy="quantile", n_bins=4)
    truth = calibration_curve(four.argmax(1) == y, four.max(1), strategy="quantile", n_bins=4)
    np.testing.assert_allclose(table[["value", "mean_probability"]].T, truth)
    assert (table.index.name, table["share"].tolist()) == ("confidence", [0.25] * 4)
    truth = calibration_curve(y == 2, four[:, 2], n_bins=10)[0]
    np.testing.assert_allclose(evaluator.estimate_calibration(pos_label=2)["value"], truth)


def test_calibration_shows_an_overconfident_model():
    evaluator = ActiveEvaluator(budget=300, random_state=0).fit(CONFIDENCE**0.2)
    judge_all(evaluator, CORRECT)
    table = evaluator.estimate_calibration(strategy="quantile", n_bins=3)
    assert table["high"].iloc[0] < table["mean_probability"].iloc[0]
    assert table["n_labels"].sum() == 300


def test_one_model_among_several():
    both = np.stack([TABLE, np.c_[1 - P**2, P**2]], axis=1)
    alone = ActiveEvaluator().fit(both[:, 1], Y)
    board = ActiveLeaderboard().fit(both, Y)
    for several, name in ((board, board.score().index[1]), (ActiveComparator().fit(both, Y), "b")):
        for ask in (
            lambda e, **model: e.estimate_by_threshold("f1", [0.305], **model),
            lambda e, **model: e.estimate_by_threshold("accuracy", [0.805], **model),
            lambda e, **model: e.estimate_calibration(**model),
        ):
            pd.testing.assert_frame_equal(ask(several, model=name), ask(alone))
        with pytest.raises(ValueError, match="belong to one model"):
            several.choose_threshold(at_least=0.9)
    comparator = ActiveComparator(budget=30).fit(both)
    label_all(comparator, Y)
    with pytest.raises(ValueError, match="never draws"):
        comparator.estimate_calibration(model="a")


def test_what_has_no_threshold_or_calibration_is_refused():
    binary, four = ActiveEvaluator().fit(TABLE, Y), ActiveEvaluator().fit(*class_pool())
    bare, margins = ActiveEvaluator().fit(None, Y, y_pred=PRED), ActiveEvaluator().fit(9 * TABLE, Y)
    for ask, reason in [
        (lambda: binary.estimate_by_threshold("roc_auc"), "no threshold"),
        (lambda: four.estimate_by_threshold("f1_macro"), "no threshold"),
        (lambda: bare.estimate_by_threshold(), "confidence"),
        (lambda: bare.estimate_by_threshold("f1"), "only predictions"),
        (lambda: binary.estimate_by_threshold("f1", [np.nan]), "thresholds"),
        (lambda: binary.choose_threshold("f1", at_least=0.5), "rises and falls"),
        (lambda: binary.choose_threshold(at_least=98), "at_least"),
        (lambda: margins.estimate_calibration(), "probabilities"),
        (lambda: four.estimate_calibration(pos_label=1), "not kept"),
        (lambda: binary.estimate_calibration(pos_label="yes"), "none of the classes"),
    ]:
        with pytest.raises(ValueError, match=reason):
            ask()
