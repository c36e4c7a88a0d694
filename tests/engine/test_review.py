"""A review makes every estimate one about the reviewer's answers."""

import numpy as np
import pandas as pd
import pytest
from made_pools import assert_covers, assert_unbiased, class_pool, label_all, rival_models
from sklearn import metrics

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import PerItem
from skstrat.study import plan_budget, simulate

SIZE = 2000
CONFIDENCE, Y_PRED, Y = rival_models(SIZE, 3)
RIGHT = np.equal(Y_PRED, Y[:, None])
_CHANCE, _OTHER = np.random.default_rng(1).random(SIZE), np.random.default_rng(2).choice(5, SIZE)
# It errs at random on some items, and takes over the model's answer on others.
FIRST = np.select([_CHANCE < 0.15, _CHANCE > 0.85], [_OTHER, Y_PRED[:, 0]], Y)


def evaluator(model=0, budget=300, seed=0, metric="accuracy", **fit):
    fitted = ActiveEvaluator(metric=metric, budget=budget, random_state=seed)
    return fitted.fit(CONFIDENCE[:, model], y_pred=Y_PRED[:, model], **fit)


def reviewed(evaluation, budget=100, first=FIRST, y=Y):
    evaluation.run(first.__getitem__, batch_size=300)
    evaluation.review(budget).run(y.__getitem__, batch_size=100)
    return evaluation


def repeats(fitted, n, **options):
    return [reviewed(fitted._restarted(seed), **options) for seed in range(n)]


def assert_holds(results, truth):
    assert_covers(results, truth)
    assert_unbiased(results, truth)


def test_it_mends_what_the_first_labels_get_wrong():
    groups = np.arange(SIZE) % 2
    runs = repeats(evaluator(budget=600, groups=groups), 40)
    assert_holds([run.estimate() for run in runs], RIGHT[:, 0].mean())
    assert np.mean([run.estimate(labels="first").value for run in runs]) < RIGHT[:, 0].mean() - 0.03
    macro = metrics.f1_score(Y, Y_PRED[:, 0], average="macro")
    assert_holds([run.estimate("f1_macro") for run in runs], macro)
    by_group = pd.Series(RIGHT[:, 0]).groupby(groups).mean()
    assert_holds([run.estimate_gap(0, 1) for run in runs[:20]], by_group[0] - by_group[1])
    assert_covers([run.estimate_by_group().loc[1] for run in runs[:20]], by_group[1])
    assert (runs[0].estimate().n_labels, runs[0].estimate().n_reviews) == (600, 100)


@pytest.mark.parametrize(
    ("metric", "plain"),
    [
        ("accuracy", metrics.accuracy_score),
        ("balanced_accuracy", metrics.balanced_accuracy_score),
        ("matthews_corrcoef", metrics.matthews_corrcoef),
        ("log_loss", None),
        ("roc_auc_ovr", None),
    ],
)
def test_a_review_of_every_item_is_exact(metric, plain):
    table, y = class_pool(200)
    first = np.where(np.arange(200) % 5, y, (y + 1) % 4)
    result = ActiveEvaluator(metric=metric).fit(table, first).review().run(y.__getitem__)
    exact = (
        plain(y, table.argmax(axis=1))
        if plain
        else ActiveEvaluator(metric=metric).fit(table, y).score()
    )
    assert result.low == result.high == pytest.approx(exact)


def test_a_test_set_with_wrong_labels():
    runs = repeats(evaluator(y=FIRST, budget=None), 30)
    assert_holds([run.estimate() for run in runs], RIGHT[:, 0].mean())


def test_comparisons_and_leaderboards():
    pair = ActiveComparator(budget=200).fit(CONFIDENCE[:, :2], y_pred=Y_PRED[:, :2])
    assert_holds(
        [run.estimate() for run in repeats(pair, 25)], RIGHT[:, 0].mean() - RIGHT[:, 1].mean()
    )
    board = ActiveLeaderboard(budget=300).fit(CONFIDENCE, y_pred=Y_PRED)
    assert_covers([run.estimate().loc[2] for run in repeats(board, 10)], RIGHT[:, 2].mean())


@pytest.mark.parametrize("metric", ["mean_absolute_error", PerItem(lambda a, b: abs(a - b))])
def test_labels_that_are_numbers(metric):
    y_pred, error, slip = np.random.default_rng(0).standard_normal((3, SIZE))
    y = y_pred + error / 2
    fitted = ActiveEvaluator(metric=metric, budget=300).fit(None, y_pred=y_pred)
    runs = repeats(fitted, 25, first=y + slip / 2, y=y)
    assert_holds([run.estimate() for run in runs], np.abs(error / 2).mean())


def test_first_labels_may_go_on_and_count_once_the_review_does():
    results = []
    for run in repeats(evaluator(budget=200), 30, budget=50):
        before = run.estimate()
        run.extend(400)._run(FIRST.__getitem__, 400, "labels", lambda: None)
        waiting = run.estimate()
        assert (waiting.value, waiting.low) == pytest.approx((before.value, before.low))
        assert (waiting.n_labels, waiting.n_pending) == (600, 0)
        assert "400 first labels came after the review" in waiting.note
        results.append(run.review(150).run(Y.__getitem__, batch_size=100))
    assert_holds(results, RIGHT[:, 0].mean())
    assert results[-1].high - results[-1].low < before.high - before.low


def test_correcting_first_labels_by_the_review_moves_nothing():
    run = reviewed(evaluator())
    before, rows = run.estimate(), run.review().answers_["position"]
    run.update(rows, Y[rows], overwrite=True)
    assert run.estimate() == before


def test_reviews_that_are_passed_over_widen_the_interval_and_skipped_ones_leave_the_pool():
    run = evaluator()
    label_all(run, FIRST)
    rows = (review := run.review(100)).query(100)
    review.update(rows[5:], Y[rows[5:]])
    waiting = run.estimate()
    assert waiting.passed_over == tuple(rows[:5]) and waiting.n_pending == 5
    review.skip(rows[:5])
    skipped, wrong = run.estimate(), run.estimate(skips="wrong")
    assert skipped.n_skipped == 5 and 0.01 < skipped.skipped_share < 0.15
    review.update(rows[:5], correct=[False] * 5)
    assert wrong.value == pytest.approx(run.score(), abs=0.005)
    assert waiting.low < skipped.low and waiting.high > skipped.high
    assert waiting.low == pytest.approx(run.estimate().low, abs=0.01)  # the forecasts differ


@pytest.mark.parametrize("change", ["none", "another order", "items gone"])
def test_reuse_carries_it_over(change):
    ids, results = pd.DataFrame(index=[f"item {i}" for i in range(SIZE)]), []
    rows = np.random.default_rng(0).permutation(SIZE)[: 1400 if change == "items gone" else SIZE]
    rows = np.arange(SIZE) if change == "none" else rows
    for old in repeats(evaluator(items=ids), 20):
        new = ActiveEvaluator().fit(
            CONFIDENCE[rows, 1], y_pred=Y_PRED[rows, 1], items=ids.iloc[rows], reuse=old,
            changed_pool=change == "items gone",
        )  # fmt: skip
        results.append(new.estimate())
    assert_holds(results, RIGHT[rows, 1].mean())
    answers = new.review().answers_
    assert answers["label"].tolist() == Y[rows][answers["position"]].tolist()
    assert new.review(20).run(Y[rows].__getitem__).n_reviews == len(answers) + 20


def test_a_comparison_whose_reviewer_skips():
    unclear, results = np.random.default_rng(3).random(SIZE) < 0.3, []
    pair = ActiveComparator(budget=400).fit(CONFIDENCE[:, ::2], y_pred=Y_PRED[:, ::2])
    for run in map(pair._restarted, range(20)):
        label_all(run, FIRST, 400)
        clear = (rows := run.review().query(250))[~unclear[rows]]
        run.review().update(clear, Y[clear]).skip(rows[unclear[rows]])
        results.append(run.estimate())
    assert_covers(results, truth := RIGHT[~unclear, 0].mean() - RIGHT[~unclear, 2].mean())
    assert np.mean([result.value for result in results]) == pytest.approx(truth, rel=0.12)


def test_rare_classes_that_no_first_label_names():
    y = np.where(np.arange(SIZE) < 6, 5 + np.arange(SIZE) % 3, Y)
    fitted = evaluator(y=Y, metric="f1_macro", classes=range(8), budget=None)
    results = [run.estimate() for run in repeats(fitted, 10, y=y)]
    assert_covers(results, metrics.f1_score(y, Y_PRED[:, 0], average="macro"))


def test_rare_slips_in_numbers_that_a_small_review_may_not_meet():
    y_pred, error = np.random.default_rng(0).standard_normal((2, SIZE))
    first = y_pred + error / 2
    y = first + 3 * (np.arange(SIZE) % 50 == 0)
    fitted = ActiveEvaluator(metric="root_mean_squared_error").fit(None, first, y_pred=y_pred)
    results = [run.estimate() for run in repeats(fitted, 30, budget=40, y=y)]
    assert_covers(results, metrics.root_mean_squared_error(y, y_pred))


def test_numbers_that_are_all_equal_give_no_limit_also_once_all_are_reviewed():
    zeros = np.zeros(SIZE)
    run = ActiveEvaluator(metric="mean", budget=40, random_state=0).fit(CONFIDENCE[:, 0])
    assert reviewed(run, None, zeros, zeros).estimate().high == np.inf


def test_plans_with_labels_at_hand():
    plan = plan_budget(reviewed(evaluator(y=FIRST, budget=None)), 0.03, review_cost=10)
    assert (plan.n_labels, plan.n_more, plan.n_expert_alone, plan.note) == (SIZE, 0, None, "")
    result = reviewed(evaluator(y=FIRST, budget=None, seed=1), plan.n_reviews).estimate()
    assert (result.high - result.low) / 2 == pytest.approx(0.03, rel=0.25)
    some = evaluator(y=np.where(np.arange(SIZE) < 500, FIRST, None))
    some.review(50).update(rows := some.review().query(50), Y[rows])
    with pytest.raises(NotEnoughLabelsError, match="came after the review's last draws"):
        label_all(some, FIRST)
    with pytest.raises(ValueError, match="only some labels were given"):
        plan_budget(some, 0.03, review_cost=10)


def test_each_labellers_agreement():
    run = evaluator(budget=400)
    rows = run.query(400)
    is_careful = np.arange(400) % 2 == 0
    first = np.where(is_careful, Y[rows], FIRST[rows])
    run.update(rows, first, labeller=np.where(is_careful, "careful", "hasty"))
    with pytest.raises(NotEnoughLabelsError, match="no item has been reviewed"):
        run.estimate_by_labeller()
    run.review(200).run(Y.__getitem__)
    table = run.estimate_by_labeller()
    assert table.loc["careful", ["value", "n_labels", "n_overturned"]].tolist() == [1, 200, 0]
    agreement = np.mean(first[~is_careful] == Y[rows][~is_careful])
    assert table.loc["hasty", "low"] < agreement < table.loc["hasty", "high"] < 1


def test_the_plan_reaches_its_margin_and_knows_when_the_reviewer_alone_is_cheaper():
    run = reviewed(evaluator(), 150)
    assert "alone is cheaper" in plan_budget(run, 0.03, review_cost=1.5).note
    plan = plan_budget(run, 0.03, review_cost=30, price=0.1)
    assert "cost more" in plan.note
    assert plan.cost == pytest.approx(0.1 * (plan.n_labels + 30 * plan.n_reviews))
    result = reviewed(evaluator(budget=plan.n_labels, seed=1), plan.n_reviews).estimate()
    assert (result.high - result.low) / 2 == pytest.approx(0.03, rel=0.25)
    with pytest.raises(ValueError, match="review_cost"):
        plan_budget(run, 0.03)


def test_simulate_spends_its_budget_on_first_labels():
    study = {"y_pred": Y_PRED[:, 0], "first_labels": FIRST, "evaluators": "calibrated"}
    study |= {"budgets": 600, "batch_size": 300, "n_repeats": 15, "random_state": 0}
    plain, mended = (
        simulate(CONFIDENCE[:, 0], Y, review_budget=n, **study).iloc[0] for n in (0, 100)
    )
    assert plain["bias"] < -0.03 and abs(mended["bias"]) < 3.5 * mended["bias_se"]
    assert (mended["n_labels"], mended["n_reviews"]) == (600, 100)


def test_refusals():
    with pytest.raises(NotEnoughLabelsError, match="none yet"):
        evaluator().review()
    anytime = ActiveEvaluator(budget=50, interval="anytime").fit(None, y_pred=Y_PRED[:, 0])
    label_all(anytime, FIRST)
    with pytest.raises(ValueError, match="no anytime interval with a review"):
        anytime.review()
    run = reviewed(evaluator())
    with pytest.raises(ValueError, match="No threshold's promise"):
        run.choose_threshold(at_least=0.8)
    with pytest.raises(ValueError, match="handed out 100 items already"):
        run.review(50)
    with pytest.raises(ValueError, match="never handed out"):
        run.review().update([np.setdiff1d(np.arange(SIZE), run.answers_["position"])[0]], [0])
    with pytest.raises(ValueError, match="no anytime interval with a review"):
        run.set_params(interval="anytime").estimate()
