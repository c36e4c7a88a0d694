import numpy as np
import pandas as pd
import pytest
from made_pools import class_pool, judge_all, label_all, verdict_pool

from skstrat import ActiveComparator, ActiveEvaluator, QuantileStratifier
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.study import plan_budget, simulate

CONFIDENCE, CORRECT = verdict_pool(5000)


def study(**options):
    return simulate(CONFIDENCE, correct=CORRECT, random_state=0, **options)


def test_uniform_sampling_measures_as_itself():
    row = study(evaluators="uniform", budgets=100, n_repeats=400, batch_size=100).iloc[0]
    assert row["truth"] == CORRECT.mean()
    for column, expected in {"gain": 1, "bias": 0, "labels_saved": 0, "coverage": 0.95}.items():
        assert abs(row[column] - expected) < 3 * row[f"{column}_se"]
    assert row["gain_se"] == pytest.approx(np.sqrt(2 / 400), rel=0.25)
    assert row["interval_gain"] == pytest.approx(1, abs=0.06)
    assert row["pseudo_variance"] == pytest.approx(CORRECT.var(ddof=1) / 100)


def test_regret_by_hand():
    # Variances of about 1/4 and 0: the oracle draws 38 and 2, proportional 20 and 20.
    confidence, correct = np.repeat([0.6, 0.9], 100), np.r_[np.arange(100) < 50, np.ones(100, bool)]
    results = simulate(
        confidence, correct=correct, evaluators=["oracle", "proportional"], budgets=40, n_repeats=2
    )
    part = 0.25 * 0.25 * 100 / 99
    np.testing.assert_allclose(results["pseudo_variance"], [part / 38, part / 20])
    np.testing.assert_allclose(results["regret"], [0, part / 20 - part / 38], atol=1e-15)


@pytest.mark.slow
def test_the_number_of_jobs_changes_nothing():
    evaluators = {
        "a": ActiveEvaluator(stratifier=QuantileStratifier(3), allocation="ucb"),
        "b": "calibrated",
    }
    one, two = (
        study(evaluators=evaluators, budgets=[20, 30], n_repeats=55, n_jobs=n) for n in (1, 2)
    )
    pd.testing.assert_frame_equal(one, two)
    assert one[["method", "budget"]].to_numpy().tolist() == [
        ["a", 20],
        ["a", 30],
        ["b", 20],
        ["b", 30],
    ]


def test_other_metrics_and_comparisons():
    table, y = class_pool()
    results = simulate(
        table, y, evaluators=ActiveEvaluator(metric="f1_macro"), budgets=[10, 60], n_repeats=5
    )
    assert results["refused"].tolist() == [1, 0]
    assert results["gain"][1] > 0
    pair = np.stack([table, table[::-1]], axis=1)
    row = simulate(pair, y, evaluators=ActiveComparator(), budgets=600, n_repeats=2).iloc[0]
    assert (row["coverage"], row["width"]) == (1, 0)


def test_a_study_needs_every_answer():
    with pytest.raises(ValueError, match="1 are missing"):
        simulate([0.5, 0.6], correct=[True, None])


@pytest.mark.parametrize("options", [{}, {"allocation": "uniform"}, {"interval": "anytime"}])
def test_a_plan_comes_true(options):
    evaluator = ActiveEvaluator(budget=200, random_state=0, **options).fit(CONFIDENCE)
    judge_all(evaluator, CORRECT)
    plan = plan_budget(evaluator, 0.03, price=2)
    assert plan.n_labels_low < plan.n_labels < plan.n_labels_high
    assert (plan.cost, plan.n_more) == (2 * plan.n_labels, plan.n_labels - 200)
    result = judge_all(evaluator.extend(plan.n_more), CORRECT)
    assert (result.high - result.low) / 2 == pytest.approx(0.03, rel=0.2)


def test_a_plan_is_frank_and_leaves_the_draws_alone():
    evaluator, twin = (
        ActiveEvaluator(budget=150, random_state=0).fit(CONFIDENCE[::-1]) for _ in "ab"
    )
    assert "on trust" in str(plan_budget(evaluator, 0.02))
    assert judge_all(evaluator, CORRECT) == judge_all(twin, CORRECT)
    assert "save few labels" in str(plan_budget(evaluator, 0.02))


def test_other_metrics_are_planned_from_an_estimate():
    table, y = class_pool(5000)
    evaluator = ActiveEvaluator(metric="f1", budget=300, random_state=0).fit(table)
    with pytest.raises(NotEnoughLabelsError, match="planned from an estimate"):
        plan_budget(evaluator, 0.02)
    label_all(evaluator, y)
    result = label_all(evaluator.extend(plan_budget(evaluator, 0.02).n_more), y)
    assert (result.high - result.low) / 2 == pytest.approx(0.02, rel=0.3)


def test_a_budget_for_a_weighted_metric_is_planned_from_its_own_estimate():
    confidence, correct = verdict_pool(4000)
    weight = np.where(confidence < 0.7, 10.0, 1.0)
    evaluator = ActiveEvaluator(budget=150, random_state=0).fit(confidence, sample_weight=weight)
    with pytest.raises(ValueError, match="planned from an estimate"):
        plan_budget(evaluator, 0.05)
    judge_all(evaluator, correct)
    result = judge_all(evaluator.extend(plan_budget(evaluator, 0.05).n_more), correct)
    assert (result.high - result.low) / 2 == pytest.approx(0.05, rel=0.15)
