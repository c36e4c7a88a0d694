"""A label is stored whole, so all that works for classes works for sets and texts."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from sklearn.metrics import f1_score
from whole_answers import METRIC_OF, column, pool_of, tag_tables

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat.metrics import Metric, PerItem
from skstrat.study import simulate

each_form = pytest.mark.parametrize("form", METRIC_OF)
N = 300


def exact(form, predicted, true, **options):
    return (
        ActiveEvaluator(metric=METRIC_OF[form]).fit(None, true, y_pred=predicted, **options).score()
    )


def started(form, budget=100, seed=1, **options):
    predicted, true = pool_of(form, seed, N)
    evaluator = ActiveEvaluator(metric=METRIC_OF[form], budget=budget, random_state=0)
    return evaluator.fit(None, y_pred=predicted, **options), predicted, true


def assert_near(estimate, truth):
    assert 0 < estimate.standard_error < 0.08
    assert abs(estimate.value - truth) < 4 * estimate.standard_error


@each_form
def test_labelling_the_whole_pool_ends_at_the_exact_value(form):
    evaluator, predicted, true = started(form, budget=N)
    estimate = evaluator.run(true.__getitem__, batch_size=100)
    assert [estimate.low, estimate.high] == pytest.approx([exact(form, predicted, true)] * 2)


@each_form
def test_a_saved_evaluation_goes_on_as_the_original_does(form, tmp_path):
    evaluator, _, true = started(form, other_models=[pool_of(form, 2, N)[0]])
    evaluator.update(rows := evaluator.query(40), true[rows])
    evaluator.save(tmp_path / "saved.skstrat")
    copies = ActiveEvaluator.load(tmp_path / "saved.skstrat"), pickle.loads(pickle.dumps(evaluator))
    expected = evaluator.run(true.__getitem__)
    for copy in copies:
        assert copy.run(true.__getitem__) == expected
        assert copy.export().equals(evaluator.export())


@each_form
def test_labels_serve_a_later_model(form):
    old, _, true = started(form)
    old.run(true.__getitem__)
    new, predicted, _ = started(form, seed=2, reuse=old)
    assert new.estimate().n_labels == 100
    assert_near(new.estimate(), exact(form, predicted, true))


@each_form
def test_a_comparison_and_a_leaderboard(form):
    models, true = [pool_of(form, seed, N)[0] for seed in (1, 2, 3)], pool_of(form, n=N)[1]
    truths = [exact(form, predicted, true) for predicted in models]
    options = {"metric": METRIC_OF[form], "budget": 100, "random_state": 0}
    comparator = ActiveComparator(**options).fit(None, y_pred=np.column_stack(models[:2]))
    assert_near(comparator.run(true.__getitem__), truths[0] - truths[1])
    board = ActiveLeaderboard(**options).fit(None, y_pred=dict(zip("abc", models, strict=True)))
    table = board.run(true.__getitem__).loc[list("abc")]
    assert np.all(abs(table["value"] - truths) < 4 * table["standard_error"])


@each_form
def test_groups_and_weights(form):
    groups, weights = np.arange(N) % 2, 1 + np.arange(N) % 3
    evaluator, predicted, true = started(form, 150, groups=groups, sample_weight=weights)
    assert_near(
        evaluator.run(true.__getitem__), exact(form, predicted, true, sample_weight=weights)
    )
    for group, row in evaluator.estimate_by_group().iterrows():
        own = groups == group
        assert_near(row, exact(form, predicted[own], true[own], sample_weight=weights[own]))


@each_form
def test_a_review_takes_out_the_first_labellers_errors(form):
    evaluator, predicted, true = started(form, budget=200)
    evaluator.run(pool_of(form, 2, N)[0].__getitem__, batch_size=100)
    evaluator.review(budget=120).run(true.__getitem__, batch_size=60)
    truth, first = exact(form, predicted, true), evaluator.estimate(labels="first")
    assert_near(evaluator.estimate(), truth)
    assert not first.low <= truth <= first.high
    assert evaluator.estimate_by_labeller()["value"].iloc[0] < 0.8


@each_form
@pytest.mark.parametrize("allocation", ["uniform", "ucb", "etc"])
def test_the_rules_over_strata(form, allocation):
    predicted, true = pool_of(form, n=N)
    evaluator = ActiveEvaluator(
        metric=METRIC_OF[form], allocation=allocation, budget=120, random_state=0
    )
    evaluator.fit(np.linspace(0.1, 0.9, N), y_pred=predicted).run(true.__getitem__)
    assert_near(evaluator.estimate(), exact(form, predicted, true))


@each_form
def test_a_simulation_knows_the_truth(form):
    predicted, true = pool_of(form, n=N)
    evaluators = {"ours": ActiveEvaluator(metric=METRIC_OF[form])}
    study = simulate(
        None, true, y_pred=predicted, evaluators=evaluators, budgets=N, n_repeats=2, batch_size=N
    )
    assert study["truth"].item() == pytest.approx(exact(form, predicted, true))
    assert study["rmse"].item() == pytest.approx(0, abs=1e-9)


def test_a_mean_over_tags_needs_five_labelled_predictions_a_tag():
    scores, true = tag_tables(N, 40)
    evaluator = ActiveEvaluator(metric="f1_macro", random_state=0).fit(scores, y_pred=scores > 0.5)
    evaluator.update(rows := evaluator.query(5), true[rows])
    with pytest.raises(ValueError, match="at least 200 items or predicted parts"):
        evaluator.estimate()
    evaluator.update(rows := evaluator.query(45), true[rows])
    assert_near(evaluator.estimate(), f1_score(true, scores > 0.5, average="macro"))


@pytest.mark.slow
@pytest.mark.parametrize("form", ["entities", "text"])
def test_intervals_cover_an_accurate_model_that_now_and_then_fails_wholly(form):
    true = pool_of(form, n=3000)[1]
    fails = np.random.default_rng(0).random(3000) < 0.01
    predicted = np.where(fails, np.roll(true, 1), true)
    evaluators = {"ours": ActiveEvaluator(metric=METRIC_OF[form])}
    options = {"budgets": 150, "batch_size": 75, "n_repeats": 300, "random_state": 0}
    study = simulate(None, true, y_pred=predicted, evaluators=evaluators, **options).iloc[0]
    assert study["coverage"] > 0.95 - 2 * np.sqrt(0.95 * 0.05 / 300)
    assert abs(study["bias"]) < 3 * study["rmse"] / np.sqrt(300)


@pytest.mark.parametrize(("form", "empty"), [("tags", set()), ("fields", {}), ("text", "")])
def test_an_empty_answer_is_a_label_and_none_is_not(form, empty):
    evaluator, _, _ = started(form)
    rows = evaluator.query(3)
    evaluator.update(rows[:2], [empty, empty])
    with pytest.raises(ValueError, match="skip"):
        evaluator.update(rows[2:], [None])
    assert evaluator.pending_.tolist() == [rows[2]]


def test_a_label_stays_as_given_when_the_user_changes_it_later():
    label = {"items": ["tea", "milk"]}
    evaluator = ActiveEvaluator().fit(None, y_pred=[{"items": ["tea", "milk"]}] * 2)
    evaluator.update(evaluator.query(2), [label, label])
    label["items"].clear()
    assert evaluator.score() == 1


def test_verdicts_serve_an_exact_match_and_no_count():
    predicted, true = pool_of("entities", n=N)
    evaluator = ActiveEvaluator(budget=100, random_state=0).fit(None, y_pred=predicted)
    evaluator.run((predicted == true).__getitem__, answers="correct")
    assert_near(evaluator.estimate(), np.mean(predicted == true))
    with pytest.raises(ValueError, match="needs true labels"):
        evaluator.estimate("f1_micro")


@dataclass(frozen=True)
class ShareOfLength(Metric):
    def terms(self, items, labels):
        return np.array([[len(p), len(t)] for p, t in zip(items.predicted, labels, strict=True)])

    def value(self, totals):
        return totals[0] / totals[1]


def test_a_users_metric_gets_a_structure_as_it_was_given():
    predicted, true = (
        column([[0.5 * start, 1.5] for start, *_ in own] * 2 for own in side)
        for side in pool_of("entities", n=N)
    )
    evaluator = ActiveEvaluator(metric=ShareOfLength(), budget=100, random_state=0)
    evaluator.fit(None, y_pred=predicted).run(true.__getitem__)
    assert_near(evaluator.estimate(), sum(map(len, predicted)) / sum(map(len, true)))
    gap = PerItem(lambda y, y_pred: [len(t) - len(p) for t, p in zip(y, y_pred, strict=True)])
    expected = np.mean([len(t) - len(p) for t, p in zip(true, predicted, strict=True)])
    estimate = evaluator.estimate(gap)
    assert abs(estimate.value - expected) < 4 * estimate.standard_error
