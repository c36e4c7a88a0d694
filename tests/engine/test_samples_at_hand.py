"""random_labels as strata."""

import numpy as np
import pandas as pd
import pytest
from made_pools import assert_covers, assert_unbiased, class_pool, label_all

from skstrat import ActiveEvaluator
from skstrat.exceptions import NotEnoughLabelsError, SuspiciousInputWarning
from skstrat.metrics import Prevalence

TABLE, Y = class_pool(3000, 3)
TABLE = TABLE * [8, 1, 0.1] / (TABLE @ [8, 1, 0.1])[:, None]  # so that the strata differ
STRATA = TABLE.argmax(axis=1)
SIZES = np.bincount(STRATA)


def at_hand(counts, seed=0, y=Y, strata=STRATA):
    rng, known = np.random.default_rng(seed), np.full(len(y), None)
    for stratum, count in enumerate(counts):
        rows = rng.permutation(np.flatnonzero(strata == stratum))[:count]
        known[rows] = y[rows]
    return known


def fitted(counts, seed=0, **options):
    evaluator = ActiveEvaluator(budget=60, random_state=seed, **options)
    return evaluator.fit(TABLE, at_hand(counts, seed), random_labels=STRATA)


def labelled_rows(counts):
    rows = pd.DataFrame({"stratum": STRATA, "y": at_hand(counts)}).dropna().astype(int)
    return rows.assign(
        size=SIZES[rows["stratum"]],
        weight=(SIZES / counts)[rows["stratum"]],
        right=(rows["y"] == rows["stratum"]) * 1,
        positive=(rows["y"] == 1) * 1,
        found=((rows["y"] == 1) & (rows["stratum"] == 1)) * 1,
        left=(rows["stratum"] != 1) * 1,
        missed=((rows["y"] == 1) & (rows["stratum"] != 1)) * 1,
    )


def test_the_estimate_is_the_textbooks():
    counts, shares = np.array([40, 60, 90]), SIZES / len(Y)
    right = labelled_rows(counts).groupby("stratum")["right"]
    result = fitted(counts).estimate()
    assert result.value == pytest.approx(shares @ right.mean())
    variance = shares**2 @ ((1 - counts / SIZES) * right.var() / counts)
    assert result.standard_error == pytest.approx(variance**0.5)
    assert fitted(counts).estimate_by_class("prevalence")["value"].sum() == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.* is that of class 1")
@pytest.mark.parametrize("counts", [(40, 60, 90), (100, SIZES[1], 20)], ids=["map", "review"])
def test_a_survey_package_agrees(counts):
    svy, polars = pytest.importorskip("svy"), pytest.importorskip("polars")
    rows, evaluator = labelled_rows(np.array(counts)), fitted(counts)
    design = svy.Design(stratum="stratum", wgt="weight", pop_size="size")
    theirs = svy.Sample(polars.DataFrame(rows.to_dict("list")), design).estimation
    for metric, found in {
        "accuracy": theirs.mean("right"),
        "prevalence": theirs.mean("positive"),
        "recall": theirs.ratio("found", "positive"),
        "false_omission_rate": theirs.ratio("missed", "left"),
    }.items():
        (expected,), result = found.estimates, evaluator.estimate(metric)
        assert result.value == pytest.approx(expected.est), metric
        assert result.standard_error == pytest.approx(expected.se), metric


def test_all_that_was_found_and_a_sample_of_the_rest():
    table, y = class_pool(2000, 2)
    found = table.argmax(axis=1)
    known = at_hand([100, 2000], y=y, strata=found)
    evaluator = ActiveEvaluator().fit(table, known, random_labels=found == 1)
    elusion, n_found = np.mean([v for v in known[found == 0] if v is not None]), y @ found
    assert evaluator.estimate("false_omission_rate").value == pytest.approx(elusion)
    assert evaluator.estimate("negative_predictive_value").value == pytest.approx(1 - elusion)
    recall = n_found / (n_found + elusion * np.sum(found == 0))
    assert evaluator.estimate("recall").value == pytest.approx(recall)
    precision = evaluator.estimate("precision")
    assert precision.low == precision.high == pytest.approx(y[found == 1].mean())


def test_a_stratum_without_a_label_is_refused_by_name_until_draws_reach_it():
    names, evaluator = np.array(["field", "forest", "water"]), ActiveEvaluator(random_state=0)
    with pytest.warns(SuspiciousInputWarning, match="no label: 'water'"):
        evaluator.fit(TABLE, at_hand([50, 50, 0]), random_labels=names[STRATA])
    with pytest.raises(NotEnoughLabelsError, match="without a label: 'water'"):
        evaluator.estimate()
    evaluator.update(rows := evaluator.query(30), Y[rows])
    result = evaluator.estimate()
    assert 2 in STRATA[rows] and result.low < np.mean(STRATA == Y) < result.high


def test_the_strata_outlive_saving_and_reuse(tmp_path):
    evaluator = fitted([40, 60, 90])
    evaluator.save(tmp_path / "saved")
    reusing = ActiveEvaluator().fit(TABLE, reuse=tmp_path / "saved")
    assert reusing.score() == pytest.approx(evaluator.score())
    assert label_all(ActiveEvaluator.load(tmp_path / "saved"), Y) == label_all(evaluator, Y)


def test_texts_are_weighed_by_their_strata():
    texts = np.array(["a b", "a c", "a d"], object)
    known = at_hand(counts := np.array([40, 60, 90]), y=texts[Y])
    evaluator = ActiveEvaluator(metric="wer")
    evaluator.fit(None, list(known), y_pred=list(texts[STRATA]), random_labels=STRATA)
    assert evaluator.score() == pytest.approx((1 - fitted(counts).score()) / 2)


def test_a_stratified_sample_that_is_called_uniform_is_warned_of():
    with pytest.warns(SuspiciousInputWarning, match="drawn within strata"):
        ActiveEvaluator().fit(TABLE, at_hand([60, 60, 200]), random_labels=True)


@pytest.mark.parametrize(
    ("strata", "reason"),
    [("region", "pass its values"), (STRATA[:5], "length"), ([None, *STRATA[1:]], "missing")],
)
def test_refusals(strata, reason):
    with pytest.raises(ValueError, match=reason):
        ActiveEvaluator().fit(TABLE, at_hand([9, 9, 9]), random_labels=strata)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:These strata have no label")
@pytest.mark.parametrize("allocation", ["calibrated", "uniform"])
@pytest.mark.parametrize("counts", [(30, 30, 30), (5, 30, 200), (30, 0, 30)], ids=str)
def test_coverage_with_and_without_a_top_up(counts, allocation):
    truths = {"accuracy": np.mean(STRATA == Y), Prevalence(pos_label=2): np.mean(Y == 2)}
    before, after = [], []
    for seed in range(200):
        evaluator = fitted(counts, seed, allocation=allocation)
        before += [list(map(evaluator.estimate, truths))] if all(counts) else []
        label_all(evaluator, Y, 30)
        after.append(list(map(evaluator.estimate, truths)))
    for runs in filter(None, (before, after)):
        for results, truth in zip(zip(*runs, strict=True), truths.values(), strict=True):
            assert_covers(results, truth)
            assert_unbiased(results, truth)
