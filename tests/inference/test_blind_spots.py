"""Parts of a pool that a sample can miss altogether. The interval must allow for them."""

import numpy as np
import pytest
from made_pools import assert_covers, class_pool, judge_all, label_all, verdict_pool
from sklearn.metrics import balanced_accuracy_score, f1_score, precision_score

from skstrat import ActiveComparator, ActiveEvaluator
from skstrat._inference.fixed import Fixed
from skstrat._inference.linearise import Linearised
from skstrat._inference.totals import Estimator
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import PerItem

TABLE, Y = class_pool(4000, 2)
PREDICTED, CONFIDENCE = TABLE.argmax(axis=1), TABLE.max(axis=1)


def runs(fitted, y, n=80):
    return [label_all(fitted._restarted(seed), y) for seed in range(n)]


def close_models():
    """They differ on ten items, and there the second is right."""
    worse = PREDICTED.copy()
    worse[np.flatnonzero(PREDICTED == Y)[:10]] ^= 1
    return np.column_stack([worse, PREDICTED])


def test_the_f1_of_two_close_models():
    y_pred = close_models()
    fitted = ActiveComparator(metric="f1", budget=100).fit(None, y_pred=y_pred)
    assert_covers(runs(fitted, Y), f1_score(Y, y_pred[:, 0]) - f1_score(Y, PREDICTED))


def test_a_comparison_without_a_drawn_disagreement_is_refused():
    comparator = ActiveComparator(metric="f1", allocation="uniform", budget=50, random_state=0)
    with pytest.raises(NotEnoughLabelsError, match="where the models disagree"):
        label_all(comparator.fit(None, y_pred=close_models()), Y)


def test_a_rare_class_that_is_never_predicted():
    y = np.where(np.arange(len(Y)) < 12, 2, Y)
    fitted = ActiveEvaluator(metric="f1_macro", budget=100)
    fitted.fit(CONFIDENCE, y_pred=PREDICTED, classes=[0, 1, 2])
    assert_covers(runs(fitted, y), f1_score(y, PREDICTED, average="macro"))


def test_a_class_that_is_seldom_predicted():
    y_pred = np.where(np.arange(len(Y)) < 4, 2, PREDICTED)
    evaluator = ActiveEvaluator(budget=100, random_state=0).fit(CONFIDENCE, y_pred=y_pred)
    label_all(evaluator, Y)
    truth = precision_score(Y, y_pred, average="macro")
    assert evaluator.estimate("precision_macro").low <= truth


def test_rare_values_at_the_bound():
    y = np.where(np.arange(len(Y)) < 40, 100, Y)
    cost = PerItem(lambda y_true, y_pred: y_true, bounds=(0, 100))
    assert_covers(runs(ActiveEvaluator(metric=cost, budget=50).fit(CONFIDENCE), y), y.mean())


def test_labellers_who_each_stop_at_an_error():
    confidence, correct = verdict_pool(4000)
    fitted, results = ActiveEvaluator().fit(confidence), []
    for evaluator in map(fitted._restarted, range(60)):
        for rows in [evaluator.query(50) for _ in range(10)]:
            done = rows[: np.argmin(correct[rows])]
            evaluator.update(done, correct=correct[done])
        results.append(evaluator.estimate())
    assert_covers(results, correct.mean())


def test_a_passed_over_error_of_a_regressor_has_no_bound():
    evaluator = ActiveEvaluator(metric="mean_squared_error").fit(None, y_pred=CONFIDENCE)
    rows = evaluator.query(50)
    assert evaluator.update(rows[1:], Y[rows[1:]]).estimate().high == np.inf
    assert evaluator.update(rows[:1], Y[rows[:1]]).estimate().high < 1


def test_a_group_is_exact_only_once_it_is_labelled():
    confidence = np.r_[np.full(5, 0.5), np.full(95, 1 - 1e-9)]
    groups = np.arange(100) % 10
    evaluator = ActiveEvaluator(budget=30, random_state=0).fit(confidence, groups=groups)
    judge_all(evaluator, np.arange(100) >= 2)
    table = evaluator.estimate_by_group()
    assert (table["low"] < table["high"]).all()


def test_f1_when_every_alert_was_reviewed_before():
    given = np.where(PREDICTED == 1, Y, np.nan)
    fitted = ActiveEvaluator(metric="f1", budget=100).fit(TABLE, given)
    assert_covers(runs(fitted, Y), f1_score(Y, PREDICTED))


def test_few_labels_on_an_over_confident_model_whose_confidence_means_nothing():
    rng = np.random.default_rng(0)
    confidence, correct = 1 - 10 ** -rng.uniform(0.5, 8, 4000), rng.random(4000) < 0.92
    fitted = ActiveEvaluator(budget=30).fit(confidence)
    results = [judge_all(fitted._restarted(seed), correct) for seed in range(300)]
    assert_covers(results, correct.mean())


def test_r2_is_not_certain_where_no_error_was_seen():
    y = np.random.default_rng(0).poisson(5, 1000).astype(float)
    result = label_all(ActiveEvaluator(metric="r2", budget=100).fit(None, y_pred=y), y)
    assert (result.low, result.high) == (-np.inf, 1)
    assert "no variation" in result.note


def test_errors_that_were_only_forecast_set_no_upper_end():
    confidence = np.r_[np.full(20, 0.6), np.full(19_980, 0.999)]
    base = ActiveEvaluator(budget=30).fit(confidence)
    runs = [base._restarted(seed) for seed in range(20)]
    results = [judge_all(run, np.ones(20_000, bool)) for run in runs]
    engines = [run._engine for run in runs]
    raw = [Linearised(Estimator(e.target(), e.evidence(e.target()), None)) for e in engines]
    assert any(linear.value < 1 for linear in raw)
    assert all(Fixed(linear, "pool").ends(0.95)[1] == 1 for linear in raw)
    assert all(result.value == result.high == 1 for result in results)


def test_a_rarely_predicted_class_of_a_model_near_chance():
    rng = np.random.default_rng(0)
    y_pred = (np.arange(10_000) < 200) * 1
    y = (rng.random(10_000) < np.where(y_pred, 0.85, 0.5)) * 1
    confidence = np.where(y_pred, rng.uniform(0.5, 0.9, 10_000), rng.uniform(0.9, 1, 10_000))
    base = ActiveEvaluator(metric="balanced_accuracy", budget=200).fit(confidence, y_pred=y_pred)
    runs = [base._restarted(seed) for seed in range(60)]
    assert_covers([label_all(run, y) for run in runs], balanced_accuracy_score(y, y_pred))
    assert min(y_pred[run.answers_["position"]].sum() for run in runs) > 30


def test_each_flawless_stratum_widens_the_interval():
    confidence, correct = np.linspace(0.5, 1, 4000), np.ones(4000, bool)
    one, ten = (
        judge_all(ActiveEvaluator(allocation=rule, budget=200).fit(confidence), correct)
        for rule in ("uniform", "proportional")
    )
    assert 1 - ten.low > 1.2 * (1 - one.low)
