"""With every label, a metric of sets or texts equals its standard tool's."""

from functools import partial

import jiwer
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from seqeval import metrics as seqeval
from seqeval.scheme import IOB2
from sklearn import metrics
from whole_answers import as_sets, pool_of, tag_tables

from skstrat import ActiveEvaluator
from skstrat.metrics import WordErrorRate

SCORES = ("precision", "recall", "f1", "jaccard")


def census(metric, predicted, true, **options):
    return ActiveEvaluator(metric=metric).fit(None, true, y_pred=predicted, **options)


@pytest.mark.parametrize("average", ["micro", "macro", "weighted", "samples"])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_scores_of_tags_equal_scikit_learns(average, is_weighted):
    scores, true = tag_tables(200, 6)
    predicted = scores >= 0.5
    predicted[:, 3] = true[:, 4] = predicted[:, 5] = true[:, 5] = 0
    weights = np.random.default_rng(0).random(200) if is_weighted else None
    evaluator = census("accuracy", predicted, true, sample_weight=weights)
    for name in SCORES:
        expected = getattr(metrics, f"{name}_score")(
            true, predicted, average=average, sample_weight=weights, zero_division=0
        )
        estimate = evaluator.estimate(f"{name}_{average}")
        assert (estimate.low, estimate.value, estimate.high) == pytest.approx((expected,) * 3)


def test_exact_match_hamming_loss_and_each_tag_equal_scikit_learns():
    scores, true = tag_tables(200)
    predicted = scores >= 0.5
    evaluator = census("accuracy", predicted, true)
    assert evaluator.score() == pytest.approx(metrics.accuracy_score(true, predicted))
    loss = evaluator.estimate("hamming_loss").value
    assert loss == pytest.approx(metrics.hamming_loss(true, predicted))
    by_tag = evaluator.estimate_by_class("recall")["value"]
    assert by_tag.tolist() == pytest.approx(metrics.recall_score(true, predicted, average=None))
    function = partial(metrics.fbeta_score, beta=2, average="micro")
    expected = metrics.fbeta_score(true, predicted, beta=2, average="micro")
    assert evaluator.estimate(function).value == pytest.approx(expected)


def test_sets_of_names_score_as_their_table_does():
    scores, true = tag_tables(200)
    as_names = (as_sets(table, list("edcba")) for table in (scores >= 0.5, true))
    expected = metrics.f1_score(true, scores >= 0.5, average="macro")
    assert census("f1_macro", *as_names).score() == pytest.approx(expected)


def token_tags(entities):
    tags = ["O"] * 40
    for start, end, kind in entities:
        tags[start:end] = [f"B-{kind}"] + [f"I-{kind}"] * (end - start - 1)
    return tags


@pytest.mark.parametrize("average", ["micro", "macro", "weighted"])
def test_scores_of_entities_equal_seqevals_strict_ones(average):
    predicted, true = pool_of("entities", n=200)
    evaluator = census("f1_micro", predicted, true)
    tagged = [[token_tags(own) for own in side] for side in (true, predicted)]
    for name in SCORES[:3]:
        score = getattr(seqeval, f"{name}_score")
        expected = score(*tagged, average=average, mode="strict", scheme=IOB2)
        assert evaluator.estimate(f"{name}_{average}").value == pytest.approx(expected)


def test_a_wrong_value_is_a_false_alarm_and_a_miss_of_its_field():
    predicted = [{"total": 12, "shop": "A"}, {"total": 7, "shop": None}, {"shop": "B"}]
    true = [{"total": 12.0, "shop": "C"}, {"total": 7}, {"shop": "B", "date": "1 May"}]
    evaluator = census("precision_micro", predicted, true)
    assert evaluator.score() == pytest.approx(3 / 4)
    assert evaluator.estimate("accuracy").value == pytest.approx(1 / 3)
    recall = evaluator.estimate_by_class("recall")["value"].to_dict()
    assert recall == pytest.approx({"shop": 0.5, "total": 1, "date": 0})


texts = st.text("abé \t\n.", max_size=12)


@settings(max_examples=40)
@given(st.lists(st.tuples(texts, texts), min_size=1, max_size=5))
def test_error_rates_equal_jiwers(pairs):
    predicted, true = map(list, zip(*pairs, ("a b", "A b c"), strict=True))
    evaluator = census("wer", predicted, true)
    assert evaluator.score() == pytest.approx(jiwer.wer(true, predicted))
    assert evaluator.estimate("cer").value == pytest.approx(jiwer.cer(true, predicted))


def test_a_normalised_rate_leaves_the_labels_as_given():
    evaluator = census(WordErrorRate(normalize=str.lower), ["a b", ""], ["A B", "c d"])
    assert evaluator.score() == 0.5
    assert evaluator.estimate("wer").value == 1
