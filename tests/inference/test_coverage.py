"""Small simulations against the known truth. The benchmarks hold the large ones."""

import numpy as np
import pytest
from made_pools import assert_covers, assert_unbiased, judge_all, label_all, verdict_pool

from skstrat import ActiveEvaluator
from skstrat.study import simulate

CONFIDENCE, CORRECT = verdict_pool(4000)


def repeats(n, X=CONFIDENCE, fit=None, **params):
    fitted = ActiveEvaluator(**params).fit(X, **fit or {})
    return (fitted._restarted(seed) for seed in range(n))


@pytest.mark.parametrize(
    "confidence",
    [CONFIDENCE, CONFIDENCE[::-1], -CONFIDENCE, np.full(4000, 0.99)],
    ids=["calibrated", "random", "reversed", "constant"],
)
def test_the_default_holds_whatever_the_confidence_is_worth(confidence):
    results = [judge_all(e, CORRECT, 30) for e in repeats(200, confidence, budget=60)]
    assert_unbiased(results, CORRECT.mean())
    assert_covers(results, CORRECT.mean())


def test_the_default_saves_labels():
    row = simulate(
        CONFIDENCE,
        correct=CORRECT,
        evaluators="calibrated",
        budgets=100,
        n_repeats=300,
        random_state=0,
    )
    assert row["gain"][0] - 2 * row["gain_se"][0] > 1.3
    assert row["interval_gain"][0] > 1.5


def test_no_error_seen_gives_a_sensible_interval():
    result = judge_all(next(repeats(1, budget=300)), np.ones(4000, bool))
    assert 0.96 < result.low < 0.997
    assert result.high == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("allocation", ["calibrated", "ucb"])
def test_given_errors_do_not_bias_the_rest(allocation):
    given = np.where(~CORRECT & (np.arange(4000) % 2 == 0), False, None)
    runs = repeats(150, fit={"correct": given}, budget=80, allocation=allocation)
    results = [judge_all(e, CORRECT) for e in runs]
    assert_covers(results, CORRECT.mean())
    assert np.mean([result.value for result in results]) == pytest.approx(CORRECT.mean(), abs=0.01)


@pytest.mark.parametrize(
    ("allocation", "batch"), [("calibrated", 50), ("calibrated", 4), ("ucb", 50)]
)
def test_a_labeller_who_returns_only_the_easy_part(allocation, batch):
    easy = np.random.default_rng(1).random(4000) < np.where(CORRECT, 0.95, 0.2)
    results = []
    for evaluator in repeats(60, budget=150, allocation=allocation):
        while len(rows := evaluator.query(batch)):
            evaluator.update(rows[easy[rows]], correct=CORRECT[rows[easy[rows]]])
        results.append(evaluator.estimate())
    assert_covers(results, CORRECT.mean())
    assert "passed over" in str(results[0])


@pytest.mark.parametrize("allocation", ["calibrated", "proportional"])
def test_of_batches_still_out_only_the_item_where_work_stopped_is_a_gap(allocation):
    results = []
    for evaluator in repeats(150, allocation=allocation):
        first, second = evaluator.query(60), evaluator.query(60)
        rows = np.r_[first[:25], second[:35]]
        results.append(evaluator.update(rows, correct=CORRECT[rows]).estimate())
    assert {(result.n_passed_over, result.n_pending) for result in results} == {(1, 60)}
    assert_unbiased(results, CORRECT.mean())
    assert_covers(results, CORRECT.mean())


def test_with_skips_the_estimate_is_about_the_rest():
    unclear = np.random.default_rng(1).random(4000) < np.where(CORRECT, 0.1, 0.5)
    results = []
    for evaluator in repeats(150, budget=150):
        while len(rows := evaluator.query(75)):
            clear = rows[~unclear[rows]]
            evaluator.skip(rows[unclear[rows]]).update(clear, correct=CORRECT[clear])
        results.append(evaluator.estimate())
    assert_covers(results, CORRECT[~unclear].mean())
    assert np.mean([r.skipped_share for r in results]) == pytest.approx(unclear.mean(), abs=0.01)


def test_a_good_proxy_is_used_without_confidence_and_with_gaps():
    rng = np.random.default_rng(2)
    judge = np.where(rng.random(4000) < 0.2, np.nan, CORRECT + 0.3 * rng.standard_normal(4000))
    proxy = np.column_stack([rng.random(4000), judge, np.ones(4000), np.full(4000, np.nan)])
    results = [judge_all(e, CORRECT) for e in repeats(60, None, {"proxy": proxy}, budget=250)]
    assert_covers(results, CORRECT.mean())
    assert np.median([result.effective_n_labels for result in results]) > 1.5 * 250


@pytest.mark.parametrize("allocation", ["calibrated", "ucb"])
@pytest.mark.slow
def test_groups(allocation):
    rng = np.random.default_rng(3)
    groups = rng.choice(["de", "en", "fi", None], 4000, p=[0.3, 0.6, 0.02, 0.08])
    groups[0] = "eu"
    correct = CORRECT & ((groups != "fi") | (rng.random(4000) < 0.5))
    tables = []
    for evaluator in repeats(80, fit={"groups": groups}, budget=150, allocation=allocation):
        judge_all(evaluator, correct, 75)
        tables.append(evaluator.estimate_by_group())
    for name in ("de", "en", "fi"):
        rows = [table.loc[name] for table in tables]
        assert_covers(rows, correct[groups == name].mean())
    assert min(t.loc["fi", "high"] - t.loc["fi", "low"] for t in tables) > 0.25
    unseen = next(table.loc["eu"] for table in tables if not table.loc["eu", "n_labels"])
    assert np.isnan(unseen["value"])
    assert (unseen["low"], unseen["high"], unseen["size"]) == (0, 1, 1)
    judge_all(evaluator.extend(4000), correct, 4000)
    assert evaluator.estimate_by_group().loc["fi", "low"] == correct[groups == "fi"].mean()


def test_f1_holds_when_positives_are_very_rare():
    """The only misses are found at once, so all the doubt is about unseen, heavy ones."""
    rng = np.random.default_rng(0)
    logit = np.r_[rng.uniform(1, 5, 20), rng.uniform(0, 4, 10), rng.normal(14, 2, 20_000)]
    y_pred = (np.arange(len(logit)) < 20).astype(int)
    y = y_pred.copy()
    y[[20, 25]] = 1
    fitted = ActiveEvaluator(metric="f1", budget=300).fit(1 / (1 + np.exp(-logit)), y_pred=y_pred)
    results = [label_all(fitted._restarted(seed), y) for seed in range(60)]
    assert_covers(results, 20 / 21)
    assert np.median([abs(result.value - 20 / 21) for result in results]) < 0.02
