import numpy as np
import pytest
from made_pools import class_pool, judge_all, label_all, verdict_pool

from skstrat import ActiveComparator, ActiveEvaluator
from skstrat.metrics import Mean, PerItem

CONFIDENCE, CORRECT = verdict_pool(3000)


def anytime(X=CONFIDENCE, **params):
    return ActiveEvaluator(interval="anytime", random_state=0, **params).fit(X)


@pytest.mark.parametrize(
    ("allocation", "X"), [("calibrated", -CONFIDENCE), ("uniform", CONFIDENCE)]
)
@pytest.mark.slow
def test_few_runs_ever_miss(allocation, X):
    # At this level misses are common enough to count. The last interval holds every earlier one.
    fitted = anytime(X, allocation=allocation, budget=150, confidence_level=0.5)
    results = [judge_all(fitted._restarted(seed), CORRECT, 25) for seed in range(150)]
    missed = np.mean([not r.low <= CORRECT.mean() <= r.high for r in results])
    assert 0 < missed <= 0.5


def test_the_interval_only_moves_at_the_end_of_a_round_and_never_widens():
    evaluator = anytime(budget=100)
    judge_all(evaluator, CORRECT, 5)
    history = evaluator.history_.set_index("n_labels")
    assert history["low"].is_monotonic_increasing
    assert history.loc[60, "low"] == pytest.approx(history.loc[75, "low"], abs=0.006)
    assert history.loc[100, "low"] > history.loc[20, "low"]


def test_a_run_stops_at_its_margin():
    result = judge_all(anytime(), CORRECT, margin=0.05)
    assert result.stop_reason == "margin"
    assert result.high - result.low <= 0.1
    assert 100 < result.n_labels < 1000


@pytest.mark.parametrize(("shift", "reason"), [(-0.1, "above"), (0.1, "below"), (0, "undecided")])
def test_a_run_decides_a_threshold_or_says_that_it_could_not(shift, reason):
    result = judge_all(anytime(budget=500), CORRECT, threshold=CORRECT.mean() + shift)
    assert result.stop_reason == reason
    assert (result.n_labels == 500) == (reason == "undecided")


def test_skips_and_gaps_do_not_break_it():
    unclear = ~CORRECT & (np.arange(3000) % 4 > 0)
    skipping, waiting = anytime(budget=800), anytime(budget=800)
    for evaluator in (skipping, waiting):
        while len(rows := evaluator.query(100)):
            evaluator.update(rows[~unclear[rows]], correct=CORRECT[rows[~unclear[rows]]])
    result = skipping.skip(skipping.pending_).estimate()
    assert CORRECT.mean() < result.low < CORRECT[~unclear].mean() < result.high
    assert waiting.estimate().low < CORRECT.mean() < waiting.estimate().high


def test_comparisons_and_bounded_losses():
    table, y = class_pool(3000)
    y_pred = np.column_stack([table.argmax(axis=1), np.where(y % 2, 0, table.argmax(axis=1))])
    comparator = ActiveComparator(interval="anytime", random_state=0).fit(None, y_pred=y_pred)
    result = comparator.run(lambda rows: y[rows], threshold=0)
    assert result.stop_reason == "above"
    assert result.low < np.mean(y_pred[:, 0] == y) - np.mean(y_pred[:, 1] == y) < result.high
    result = label_all(anytime(table, metric="brier_score", budget=600), y, 200)
    assert 0.1 < result.low < np.square(table - np.eye(4)[y]).sum(axis=1).mean() < result.high < 0.6


def test_refusals():
    table, _ = class_pool()
    with pytest.raises(ValueError, match="no anytime interval for f1"):
        anytime(table, metric="f1")
    with pytest.raises(ValueError, match="no anytime interval for custom"):
        anytime(table, metric=lambda y, p: y - p)
    with pytest.raises(ValueError, match='allocation="calibrated" or "uniform"'):
        anytime(allocation="ucb")
    with pytest.raises(ValueError, match='need interval="anytime"'):
        judge_all(ActiveEvaluator().fit(CONFIDENCE), CORRECT, margin=0.1)


def test_a_shift_of_the_values_shifts_the_interval():
    rng = np.random.default_rng(0)
    y, groups = rng.random(600), rng.random(600) < 0.1

    def ends(shift):
        metric = Mean(bounds=(shift, shift + 1))
        evaluator = ActiveEvaluator(
            metric=metric, aim="groups", interval="anytime", budget=100, random_state=0
        )
        result = label_all(evaluator.fit(None, groups=groups), y + shift)
        return result.low - shift, result.high - shift

    assert ends(80) == pytest.approx(ends(0), abs=1e-4)


def test_one_function_does_not_get_the_totals_of_another():
    table, y = class_pool(2000)
    evaluator = anytime(table, budget=300)
    label_all(evaluator, y)
    for sign in (False, True, False, True):
        result = evaluator.estimate(PerItem(lambda a, b, sign=sign: (a == b) ^ sign, bounds=(0, 1)))
        assert result.high - result.low < 0.2
