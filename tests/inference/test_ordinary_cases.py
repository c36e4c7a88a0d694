"""One batch, no confidence, long tails and skips: cases beside those that the design aims at."""

from pathlib import Path

import numpy as np
import pytest
from made_pools import (
    assert_covers,
    assert_unbiased,
    class_pool,
    judge_all,
    label_all,
    rival_models,
    verdict_pool,
)
from scipy.stats import binomtest
from sklearn.metrics import balanced_accuracy_score, matthews_corrcoef, root_mean_squared_error

from skstrat import ActiveComparator, ActiveEvaluator
from skstrat.allocation import Calibrated


def repeats(fitted, n):
    return map(fitted._restarted, range(n))


def rmse(values, truth):
    return np.sqrt(np.mean((np.array(values) - truth) ** 2))


@pytest.fixture
def gain_in_one_batch(import_example):
    exact_gain = import_example("benchmarks.exact_gain").exact_gain

    def gain(confidence, correct, budget, **fit):
        fitted = ActiveEvaluator(budget=budget).fit(confidence, **fit)
        return exact_gain(fitted, correct, 4, answers="correct", batch_size=budget)[0]

    return gain


@pytest.mark.parametrize("n", [60, 100, 150, 300])
@pytest.mark.parametrize("allocation", ["uniform", "calibrated"])
def test_even_draws_without_an_error_get_about_wilsons_end(allocation, n):
    confidence = np.random.default_rng(0).beta(9, 1, 5000) if allocation == "uniform" else None
    evaluator = ActiveEvaluator(allocation=allocation, budget=n, random_state=0)
    result = judge_all(
        evaluator.fit(confidence, y_pred=np.arange(5000) % 3), np.ones(5000, bool), n
    )
    wilson = binomtest(n, n).proportion_ci(method="wilson").low
    assert 1 - result.low == pytest.approx(1 - wilson, rel=0.2)


@pytest.mark.parametrize("metric", ["accuracy", "recall", "f1_macro"])
def test_labels_without_an_error_give_a_perfect_score_and_an_interval_below_it(metric):
    table = class_pool(2000, 2)[0]
    for run in repeats(ActiveEvaluator(metric=metric, budget=60).fit(table), 10):
        result = label_all(run, table.argmax(axis=1))
        assert result.value == 1 and result.low < 0.98


def test_one_batch_uses_a_judge_of_either_sign(gain_in_one_batch):
    confidence, correct = verdict_pool(4000)
    judge = 1.0 * (correct ^ (np.random.default_rng(1).random(4000) < 0.05))
    alone = gain_in_one_batch(confidence, correct, 300)
    for proxy in (judge, -judge):
        assert gain_in_one_batch(confidence, correct, 300, proxy=proxy) > 2 * alone


def test_most_of_a_small_pool_at_once_is_as_good_as_uniform(gain_in_one_batch):
    correct = verdict_pool(1000)[1]
    assert gain_in_one_batch(None, correct, 700, y_pred=np.arange(1000) % 3) > 0.9


def test_one_batch_hedges_against_a_confidence_that_says_nothing(gain_in_one_batch):
    confidence, correct = verdict_pool(4000)
    assert gain_in_one_batch(np.random.default_rng(1).permutation(confidence), correct, 300) > 0.88


def test_the_exact_gain_is_right_for_cells_of_one_or_two_items(import_example):
    """Of 1,000 alike items, 700 cells label 400 for certain and half of the other 600."""
    correct = verdict_pool(1000)[1]
    fitted = ActiveEvaluator(allocation=Calibrated(min_round=700), budget=700)
    fitted.fit(None, y_pred=np.arange(1000) % 3)
    exact_gain = import_example("benchmarks.exact_gain").exact_gain
    gain = exact_gain(fitted, correct, 1, answers="correct", batch_size=700)[0]
    assert gain == pytest.approx(1000**2 * (1 / 700 - 1 / 1000) / 600, rel=0.01)


def test_two_classes_without_a_confidence_in_one_batch():
    rng = np.random.default_rng(0)
    y = (rng.random(3000) < 0.15) * 1
    y_pred = np.where(rng.random(3000) < 0.1, 1 - y, y)
    fitted = ActiveEvaluator(metric="balanced_accuracy", budget=200).fit(None, y_pred=y_pred)
    results = [label_all(run, y, 200) for run in repeats(fitted, 60)]
    assert_covers(results, balanced_accuracy_score(y, y_pred))
    assert_unbiased(results, balanced_accuracy_score(y, y_pred))


def test_a_long_tail_of_classes_is_no_worse_than_uniform():
    (table, y), rng = class_pool(6000, 40, sharpness=5), np.random.default_rng(0)
    kept = rng.random(6000) < 15.0 ** (-y / 39)
    table, y, y_pred = table[kept], y[kept], table[kept].argmax(axis=1)
    fitted = ActiveEvaluator(metric="balanced_accuracy", budget=400)
    fitted.fit(table.max(axis=1), y_pred=y_pred)
    results = [label_all(run, y, 200) for run in repeats(fitted, 40)]
    assert_covers(results, truth := balanced_accuracy_score(y, y_pred))
    samples = (rng.choice(len(y), 400, replace=False) for _ in range(100))
    uniform = [np.mean([np.mean(y_pred[s][y[s] == k] == k) for k in set(y[s])]) for s in samples]
    assert rmse([result.value for result in results], truth) < 1.2 * rmse(uniform, truth)


def test_the_correlation_of_an_accurate_model():
    y = np.arange(2000) % 5
    y_pred = np.where(np.arange(2000) < 40, (y + 1) % 5, y)
    fitted = ActiveEvaluator(metric="matthews_corrcoef", budget=60).fit(None, y_pred=y_pred)
    assert_covers([label_all(r, y, 60) for r in repeats(fitted, 80)], matthews_corrcoef(y, y_pred))


def test_squared_errors_with_a_heavy_tail():
    rng = np.random.default_rng(0)
    y_pred = rng.standard_normal(2000)
    y = y_pred + rng.standard_normal(2000) * rng.lognormal(0, 0.7, 2000)
    fitted = ActiveEvaluator(metric="root_mean_squared_error", budget=60).fit(None, y_pred=y_pred)
    results = [label_all(run, y, 60) for run in repeats(fitted, 200)]
    assert_covers(results, root_mean_squared_error(y, y_pred))


@pytest.mark.parametrize("where", ["anywhere", "only where the models differ"])
def test_skips_in_a_comparison(where):
    confidence, y_pred, y = rival_models(3000, 2)
    unclear = np.random.default_rng(1).random(3000) < 0.3
    unclear &= (y_pred[:, 0] != y_pred[:, 1]) | (where == "anywhere")
    fitted, results = ActiveComparator(budget=400).fit(confidence, y_pred=y_pred), []
    for run in repeats(fitted, 40):
        clear = (rows := run.query(400))[~unclear[rows]]
        results.append(run.update(clear, y[clear]).skip(rows[unclear[rows]]).estimate())
    right = y_pred[~unclear] == y[~unclear, None]
    assert_covers(results, truth := right[:, 0].mean() - right[:, 1].mean())
    if where == "anywhere":
        assert np.mean([result.value for result in results]) == pytest.approx(truth, rel=0.08)
        assert np.mean([result.skipped_share for result in results]) == pytest.approx(0.3, abs=0.03)


@pytest.mark.slow
def test_a_slice_of_the_sweep(monkeypatch, import_example):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples" / "benchmarks")
    found = import_example("sweep").summary(seed=0, n_scenarios=24, n_jobs=1)
    assert found["Fail"] == 0
    assert found["Without an estimate"] <= 2
