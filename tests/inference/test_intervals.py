"""Ordinary cases in which an interval is easily false, or needlessly wide."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_pools import (
    assert_covers,
    assert_unbiased,
    class_pool,
    judge_all,
    label_all,
    verdict_pool,
)
from scipy.stats import binomtest
from sklearn.metrics import balanced_accuracy_score, precision_score

from skstrat import ActiveEvaluator
from skstrat.exceptions import SuspiciousInputWarning
from skstrat.metrics import Mean, PerItem


def repeats(fitted, n):
    return map(fitted._restarted, range(n))


@pytest.mark.slow
def test_an_accurate_model_with_scattered_errors():
    rng = np.random.default_rng(0)
    confidence = 1 - 10 ** -rng.uniform(0.3, 1.5, 6000) * (rng.random(6000) < 0.05) - 1e-6
    correct = (rng.random(6000) < confidence) & (rng.random(6000) > 0.012)
    fitted = ActiveEvaluator(budget=300).fit(confidence)
    results = [judge_all(run, correct, 100) for run in repeats(fitted, 300)]
    assert_covers(results, correct.mean())
    assert np.mean([result.low > correct.mean() for result in results]) < 0.05


def test_the_precision_of_a_rarely_predicted_class():
    confidence, correct = verdict_pool(4000)
    y_pred = (np.arange(4000) < 100).astype(int)
    y = np.where(correct, y_pred, 1 - y_pred)
    runs = list(repeats(ActiveEvaluator(budget=200).fit(confidence, y_pred=y_pred), 100))
    for run in runs:
        label_all(run, y, 200)
    results = [run.estimate("precision") for run in runs if (run.answers_["position"] < 100).any()]
    assert_covers(results, precision_score(y, y_pred))


@pytest.mark.slow
def test_a_mean_over_many_classes_is_hardly_biased():
    table, y = class_pool(4000, 60)
    fitted = ActiveEvaluator(metric="balanced_accuracy", budget=400)
    fitted.fit(table.max(axis=1), y_pred=table.argmax(axis=1))
    results = [label_all(run, y, 200) for run in repeats(fitted, 80)]
    assert_unbiased(results, balanced_accuracy_score(y, table.argmax(axis=1)))


@settings(max_examples=25)
@given(
    st.floats(-1e4, 1e4),
    st.floats(1e-3, 1e3),
    st.sampled_from(["mean", "bounded", "function", "mean_absolute_error"]),
    st.sampled_from(["calibrated", "uniform"]),
)
def test_the_interval_shifts_and_scales_with_the_values(shift, scale, kind, allocation):
    rng = np.random.default_rng(0)
    y = rng.random(300) ** 2
    judge = y + 0.2 * rng.standard_normal(300)

    def result(shift, scale):
        metrics = {
            "bounded": Mean(bounds=(shift, shift + scale)),
            "function": PerItem(lambda y, _: y),
        }
        evaluator = ActiveEvaluator(
            metric=metrics.get(kind, kind), allocation=allocation, budget=60, random_state=0
        )
        y_pred = shift + scale * judge if kind == "mean_absolute_error" else None
        found = label_all(evaluator.fit(None, y_pred=y_pred, proxy=judge), shift + scale * y, 20)
        return np.array([found.low, found.value, found.high]) - shift * (y_pred is None)

    np.testing.assert_allclose(result(shift, scale) / scale, result(0.0, 1.0), atol=1e-5)


def test_a_group_is_no_wider_than_with_uniform_draws():
    confidence, correct = verdict_pool(5000)
    groups = np.arange(5000) % 8 == 0
    widths = []
    for run in repeats(ActiveEvaluator(budget=240).fit(confidence, groups=groups), 30):
        judge_all(run, correct, 80)
        widths.append(np.ptp(run.estimate_by_group().loc[True, ["low", "high"]]))
    wilson = binomtest(round(30 * correct[groups].mean()), 30).proportion_ci(method="wilson")
    assert np.mean(widths) < wilson.high - wilson.low


def test_what_was_passed_over_is_named_and_saves_nothing():
    confidence, correct = verdict_pool(4000)
    evaluator = ActiveEvaluator(budget=200, random_state=0).fit(confidence)
    rows = np.sort(evaluator.query(200))
    result = evaluator.update(rows[:100], correct=correct[rows[:100]]).estimate()
    assert set(result.passed_over) <= set(rows[100:])
    assert f"answer the items {result.passed_over[0]}, " in str(result)
    assert result.effective_n_labels < 20
    assert result.standard_error > (result.high - result.low) / 6
    rest = list(result.passed_over)
    assert evaluator.update(rest, correct=correct[rest]).estimate().effective_n_labels > 200


def test_extending_after_a_look_names_the_anytime_interval(recwarn):
    confidence, correct = verdict_pool()
    evaluator = ActiveEvaluator(budget=40).fit(confidence).extend(10)
    judge_all(evaluator, correct)
    assert not recwarn
    with pytest.warns(SuspiciousInputWarning, match='interval="anytime"'):
        evaluator.extend(50)


def test_equal_values_without_bounds_are_not_taken_for_exact():
    zeros, groups = np.zeros(1000), np.arange(1000) % 2
    wins = label_all(ActiveEvaluator(metric="mean", budget=60).fit(None, groups=groups), zeros)
    assert (wins.low, wins.high) == (-np.inf, np.inf)
    assert "give the metric bounds" in str(wins)
    exact_so_far = ActiveEvaluator(metric="mean_absolute_error", budget=60)
    assert (
        label_all(exact_so_far.fit(None, y_pred=np.arange(1000.0)), np.arange(1000.0)).high
        == np.inf
    )
    bounded = ActiveEvaluator(metric=Mean(bounds=(0, 1)), budget=60, random_state=0)
    assert 0.03 < label_all(bounded.fit(None, groups=groups), zeros).high < 0.08
    gap = bounded.estimate_gap(0, 1)
    assert -0.2 < gap.low < -0.05 < 0.05 < gap.high < 0.2
