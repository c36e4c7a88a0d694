"""aim="threshold", and the tests that other samples get."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_pools import class_pool, judge_all, label_all, verdict_pool

from skstrat import ActiveEvaluator
from skstrat._design.ladder import log_wealth
from skstrat.exceptions import NotEnoughLabelsError, SuspiciousInputWarning

CONFIDENCE, CORRECT = verdict_pool()
TABLE, Y = class_pool(2000, 2)
METRICS = ["accuracy", "precision", "recall", "specificity"]
quiet = pytest.mark.filterwarnings("ignore:Threshold")


def aimed(at_least=0.9, **options):
    options = {"budget": 200, "random_state": 0} | options
    return ActiveEvaluator(aim="threshold", at_least=at_least, **options)


def reached(metric, is_kept, outcome, weights=None):
    among, good = {"recall": (outcome, is_kept), "specificity": (~outcome, ~is_kept)}.get(
        metric, (is_kept, outcome)
    )
    return np.average(good[among], weights=None if weights is None else weights[among])


@pytest.mark.parametrize("metric", METRICS)
def test_the_threshold_keeps_its_promise_and_is_of_use(metric):
    score, outcome = TABLE[:, 1], Y == 1
    if metric == "accuracy":
        score, outcome = TABLE.max(axis=1), TABLE.argmax(axis=1) == Y
    evaluator = aimed(metric=metric, budget=300).fit(TABLE)
    result = label_all(evaluator, Y)
    threshold = evaluator.choose_threshold()
    assert 0.9 <= reached(metric, score >= threshold, outcome) < 0.985
    assert f"{threshold} gives {metric} of at least 0.9" in str(result)


@quiet
def test_it_keeps_more_than_the_default_design():
    def kept(evaluator):
        judge_all(evaluator.fit(CONFIDENCE), CORRECT)
        return np.mean((evaluator.choose_threshold(at_least=0.95) or 2) <= CONFIDENCE)

    default = [kept(ActiveEvaluator(budget=300, random_state=seed)) for seed in range(5)]
    own = [kept(aimed(0.95, budget=300, random_state=seed)) for seed in range(5)]
    assert np.mean(own) > np.mean(default) + 0.2


@given(st.lists(st.booleans(), max_size=4), st.floats(0.05, 0.99), st.booleans())
def test_bets_on_a_set_that_fails_cannot_expect_to_gain(is_right, at_least, is_weighted):
    values = np.array([*is_right, False], float)
    weights = 1.0 + is_weighted * np.arange(len(values))
    at_least = max(at_least, np.average(values, weights=weights) + 1e-6)

    def check(read, wealth):
        left = [item for item in range(len(values)) if item not in read]
        orders = [[*read, item] for item in left]
        after = [log_wealth(values[o], weights[o], weights.sum(), at_least)[-1] for o in orders]
        if left:
            assert np.average(np.exp(after), weights=weights[left]) <= np.exp(wealth) * (1 + 1e-9)
            check(orders[0], after[0])

    check([], 0.0)


def just_missing(size=1000):
    """Every set of the highest scores is right a little less than 9 times in 10."""
    is_right = np.arange(size) % 10 > 0
    is_right[1] = False
    return np.linspace(0.999, 0.001, size), is_right


def n_broken(metric, kind, n_runs, **design):
    score, outcome = just_missing()
    index, weights = np.arange(len(score)), None
    is_skipped = (index % 50 >= 40) & (kind == "skips")
    if kind == "ties":
        score = np.ceil(score * 10) / 10
    if kind == "weights":
        weights = 1.0 + (index // 10 + 2) % 3
    if metric in ("recall", "specificity"):
        outcome = np.random.default_rng(0).random(len(score)) < score
    X, predicted = (score, np.ones(len(score), int)) if metric == "accuracy" else (None, None)
    fitted = ActiveEvaluator(metric="accuracy" if X is not None else metric, budget=150, **design)
    options = {"sample_weight": weights, "y_pred": predicted, "classes": [0, 1]}
    fitted.fit(np.c_[1 - score, score] if X is None else X, **options)
    broken = 0
    for seed in range(n_runs):
        run = fitted._restarted(seed)
        while len(rows := run.query(150 if kind == "one batch" else 50)):
            run.skip(rows[is_skipped[rows]])
            run.update(rows := rows[~is_skipped[rows]], outcome[rows].astype(int))
        if (threshold := run.choose_threshold(at_least=0.9)) is not None:
            own = np.where(is_skipped, 0, 1 if weights is None else weights)
            broken += reached(metric, score >= threshold, outcome, own) < 0.9
    return broken


def most_broken(n_runs):
    """5%, and three Monte Carlo errors."""
    return 0.05 * n_runs + 3 * np.sqrt(0.05 * 0.95 * n_runs)


@quiet
@pytest.mark.parametrize("metric", ["accuracy", "recall"])
def test_the_promise_is_seldom_broken(metric):
    assert n_broken(metric, "one batch", 150, aim="threshold", at_least=0.9) <= most_broken(150)


@quiet
@pytest.mark.slow
@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("kind", ["ties", "skips", "weights", "one batch"])
def test_the_promise_is_seldom_broken_in_hard_cases(metric, kind):
    n_runs = 100 if kind == "weights" and metric in ("recall", "specificity") else 400
    assert n_broken(metric, kind, n_runs, aim="threshold", at_least=0.9) <= most_broken(n_runs)


@quiet
@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ties", "skips", "one batch"])
def test_a_uniform_sample_seldom_breaks_it(kind):
    assert n_broken("accuracy", kind, 600, allocation="uniform") <= most_broken(600)


@pytest.mark.parametrize(("n_positives", "allowed"), [(14, {0, 1}), (30, {2, 3}), (100, {13, 14})])
def test_recall_misses_as_many_as_the_binomial_law_allows(n_positives, allowed):
    score, y = np.linspace(0.001, 0.999, 2000), np.full(2000, np.nan)
    rows = np.linspace(0, 1999, 200).astype(int)
    y[rows] = np.arange(200) >= 200 - n_positives
    evaluator = aimed(0.8, metric="recall").fit(np.c_[1 - score, score], y, random_labels=True)
    assert np.sum(score[y == 1] < evaluator.choose_threshold()) in allowed


def test_too_few_positives_are_said_to_show_little():
    evaluator = aimed(metric="recall", budget=30).fit(TABLE)
    label_all(evaluator, Y)
    with pytest.warns(SuspiciousInputWarning, match="little use. More labels"):
        assert np.mean(TABLE[:, 1] >= evaluator.choose_threshold()) > 0.9


def test_other_draws_name_the_aim():
    judge_all(evaluator := ActiveEvaluator(budget=50, random_state=0).fit(CONFIDENCE), CORRECT)
    with pytest.warns(SuspiciousInputWarning, match='aim="threshold"'):
        assert evaluator.choose_threshold(at_least=0.99) is None


@quiet
@pytest.mark.parametrize("metric", ["accuracy", "recall"])
def test_leaving_errors_unanswered_gains_nothing(metric):
    honest, evasive = (aimed(metric=metric).fit(TABLE) for _ in range(2))
    honest.update(rows := honest.query(200), Y[rows])
    is_easy = TABLE.argmax(axis=1)[evasive.query(200)] == Y[rows]
    is_easy[-1] = True
    evasive.update(rows[is_easy], Y[rows[is_easy]])
    if metric == "recall":
        assert evasive.choose_threshold() <= honest.choose_threshold()
    else:
        assert (evasive.choose_threshold() or 2) >= honest.choose_threshold()


@pytest.mark.parametrize("metric", METRICS)
def test_a_reopened_evaluation_goes_on_as_it_would_have(metric, tmp_path):
    evaluator = aimed(metric=metric, random_state=np.random.default_rng(0)).fit(TABLE)
    evaluator.update(rows := evaluator.query(70), Y[rows])
    evaluator.query(10)
    evaluator.save(tmp_path / "saved")
    reopened = ActiveEvaluator.load(tmp_path / "saved")
    assert (reopened.aim, reopened.at_least) == ("threshold", 0.9)
    for own in (evaluator, reopened):
        label_all(own, Y)
    assert reopened.answers_.equals(evaluator.answers_)
    assert reopened.choose_threshold() == evaluator.choose_threshold()


@pytest.fixture(scope="module")
def done():
    judge_all(evaluator := aimed().fit(CONFIDENCE), CORRECT)
    return evaluator


def test_reuse_keeps_what_was_shown_whatever_the_seed(done):
    again = aimed(random_state=1).fit(CONFIDENCE, reuse=done)
    assert again.choose_threshold() == done.choose_threshold()
    judge_all(again, CORRECT)
    assert again.n_labels_ == 400 and again.choose_threshold() < done.choose_threshold()


def test_an_estimate_takes_its_labels_for_their_own_items_only(done):
    for ask in (done.estimate, done.estimate_by_threshold, done.estimate_calibration):
        with pytest.raises(NotEnoughLabelsError, match='aim="pool"'):
            ask()
    reusing = ActiveEvaluator(budget=200, random_state=0).fit(CONFIDENCE, reuse=done)
    result = judge_all(reusing, CORRECT)
    assert result.n_labels == 400 and result.low < CORRECT.mean() < result.high
    assert done.answers_["correct"].mean() > result.high


def test_a_labelled_pool_gives_the_oracles_threshold_and_its_estimate():
    score, correct = CONFIDENCE[:150], CORRECT[:150]
    result = judge_all(evaluator := aimed(budget=None).fit(score), correct)
    oracle = min(cut for cut in score if correct[score >= cut].mean() >= 0.9)
    np.testing.assert_array_equal(score >= evaluator.choose_threshold(), score >= oracle)
    assert result.value == pytest.approx(correct.mean())
    assert evaluator.estimate_by_threshold("accuracy", [oracle])["value"].item() >= 0.9


def test_a_review_leaves_no_promise(done):
    with pytest.raises(ValueError, match="cannot be reviewed"):
        done.review(20)
    label_all(evaluator := aimed(metric="recall").fit(TABLE), Y)
    assert label_all(evaluator.review(20), Y).n_reviews == 20
    with pytest.raises(ValueError, match="with a review"):
        evaluator.choose_threshold()
    with pytest.raises(ValueError, match="with a review"):
        aimed().fit(TABLE, reuse=evaluator)


def test_sets_have_a_threshold_for_an_exact_match_alone(done):
    predicted = [{(0, item % 3, "place")} for item in range(2000)]
    evaluator = aimed().fit(CONFIDENCE, y_pred=predicted)
    evaluator.run(lambda rows: [predicted[row] if CORRECT[row] else set() for row in rows])
    assert evaluator.choose_threshold() == done.choose_threshold()
    for metric in ("precision_micro", "hamming_loss"):
        with pytest.raises(ValueError, match=f"not for {metric}|{metric} has no threshold"):
            aimed(metric=metric).fit(CONFIDENCE, y_pred=predicted)


@pytest.mark.parametrize(
    ("evaluator", "reason"),
    [
        (aimed(None), "needs at_least"),
        (aimed(98), "at_least must"),
        (ActiveEvaluator(at_least=0.9), "set both"),
        (aimed(metric="f1"), "not for f1"),
        (aimed(interval="anytime"), "its own test"),
    ],
)
def test_refusals(evaluator, reason):
    with pytest.raises(ValueError, match=reason):
        evaluator.fit(TABLE)


def test_a_budget_that_cannot_do_is_told_before_any_label():
    with pytest.warns(SuspiciousInputWarning, match="at least 149 labels"):
        aimed(0.98, budget=100).fit(CONFIDENCE)
