"""What the reserve holds, and that the statistics are those of the whole pool."""

import json
import zipfile
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lazy_pools import LARGE, lazy
from made_pools import assert_covers, assert_unbiased, class_pool, label_all
from older_sklearn import brier
from scipy.stats import binom
from sklearn import metrics

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat._data.pool import Pool
from skstrat._inference.first_stage import widened_for_reserve

SIZE = 20_000
TABLE, Y = class_pool(SIZE, 3)
RNG = np.random.default_rng(1)
PREDICTED = TABLE.argmax(axis=1)
POOL = pd.DataFrame(TABLE).add_prefix("proba_").assign(
    confidence=TABLE.max(axis=1),
    y_pred=PREDICTED,
    y=Y,
    rival=np.where(RNG.random(SIZE) < 0.8, PREDICTED, np.where(np.arange(SIZE) % 3, Y, 0)),
    twin=np.where(np.arange(SIZE) % 500, PREDICTED, (PREDICTED + 1) % 3),
    group=np.where(np.arange(SIZE) % 1000, "common", "rare"),
    weight=RNG.lognormal(size=SIZE),
    judge=(PREDICTED == Y) + RNG.normal(size=SIZE),
    value=TABLE @ np.arange(3),
    is_flagged=(TABLE[:, 1] > 0.9995).astype(int),
)  # fmt: skip
LAZY, OUTPUT, COLUMNS = lazy(POOL, 2), ["confidence", "y_pred"], ["proba_0", "proba_1", "proba_2"]
RIGHT = PREDICTED == Y


def reserve(evaluation):
    return evaluation._engine.pool


def evaluator(pool, seed, X=OUTPUT, y_pred=None, metric="accuracy", params=(), **columns):
    own = ActiveEvaluator(metric=metric, budget=200, random_state=seed, **dict(params))
    given = {name: pool[column] for name, column in columns.items()}
    return own.fit(X and pool[X], y_pred=y_pred and pool[y_pred], **given)


def reused(pool, seed):
    label_all(earlier := evaluator(pool, seed), Y, 200)
    return ActiveEvaluator(budget=20, random_state=seed).fit(
        None, y_pred=pool["rival"], reuse=earlier
    )


def compared(pool, seed):
    return ActiveComparator(budget=50, random_state=seed).fit(
        None, y_pred=pool[["rival", "y_pred"]]
    )


def case(**options):
    return lambda pool, seed: evaluator(pool, seed, **options)


CASES = {
    "accuracy": (case(), RIGHT.mean()),
    "uniform": (case(params={"allocation": "uniform"}), RIGHT.mean()),
    "ucb": (case(params={"allocation": "ucb"}), RIGHT.mean()),
    "anytime": (case(params={"interval": "anytime"}), RIGHT.mean()),
    "proxy": (case(proxy="judge"), RIGHT.mean()),
    "weights": (case(sample_weight="weight"), np.average(RIGHT, weights=POOL["weight"])),
    "f1_macro": (case(metric="f1_macro"), metrics.f1_score(Y, PREDICTED, average="macro")),
    "brier": (
        case(X=COLUMNS, metric="brier_score"),
        brier(Y, TABLE),
    ),
    "regression": (
        case(X=None, y_pred="value", metric="mean_absolute_error"),
        np.mean(abs(POOL["value"] - Y)),
    ),
    "comparison": (compared, np.mean(POOL["rival"] == Y) - RIGHT.mean()),
    "reuse": (reused, np.mean(POOL["rival"] == Y)),
}


@pytest.mark.parametrize(
    "name",
    [name if name == "accuracy" else pytest.param(name, marks=pytest.mark.slow) for name in CASES],
)
def test_intervals_cover_where_the_reserve_is_most_of_the_error(name, reserve_of):
    reserve_of(200)
    fit, truth = CASES[name]
    results = [label_all(fit(LAZY, seed), Y, 200) for seed in range(60)]
    assert_unbiased(results, truth)
    assert_covers(results, truth)


@pytest.mark.parametrize("metric", ["roc_auc_ovr", "average_precision_macro", "cohen_kappa"])
def test_other_metrics_follow_the_weights(metric):
    truth = ActiveEvaluator(metric=metric).fit(POOL[COLUMNS], Y).score()
    own = ActiveEvaluator(metric=metric, budget=1000, random_state=0).fit(LAZY[COLUMNS])
    result = label_all(own, Y, 1000)
    assert abs(result.value - truth) < 3 * result.standard_error


def test_each_item_is_kept_as_often_as_its_weight_says():
    pool = reserve(
        ActiveEvaluator(random_state=0).fit(lazy(LARGE.sample(frac=1, random_state=0), 7))
    )
    assert pool.weight.sum() == pytest.approx(len(LARGE))
    assert len(set(pool.position)) == pool.size < 2000
    stood_for = np.bincount(pool.position // 4000, pool.weight)
    spread = np.sqrt(np.bincount(pool.position // 4000, pool.weight**2))
    assert np.all(abs(stood_for - 4000) < 4 * spread)


def test_uniform_draws_are_uniform():
    own = ActiveEvaluator(metric="f1", allocation="uniform").fit(None, y_pred=LAZY["is_flagged"])
    weight = reserve(own).weight
    assert np.mean(abs(weight / 20 - 1) < 0.01) > 0.99


def test_rare_items_are_all_kept():
    def keeps(evaluation, is_rare):
        assert 0 < is_rare.sum() < 200
        return set(np.flatnonzero(is_rare)) <= set(reserve(evaluation).position)

    assert keeps(evaluator(LAZY, 0, groups="group"), POOL["group"] == "rare")
    assert keeps(evaluator(LAZY, 0, None, "is_flagged"), POOL["is_flagged"] == 1)
    ucb = {"allocation": "ucb"}
    assert keeps(evaluator(LAZY, 0, None, "is_flagged", "f1", ucb), POOL["is_flagged"] == 1)
    assert keeps(
        ActiveComparator().fit(None, y_pred=LAZY[["twin", "y_pred"]]), POOL["twin"] != PREDICTED
    )
    assert keeps(ActiveEvaluator().fit(1 - LAZY["is_flagged"] * 0.4), POOL["is_flagged"] == 1)


def test_a_metric_is_exact_once_all_that_matters_is_labelled():
    flagged, is_one = POOL["is_flagged"], (Y == 1).astype(int)
    result = label_all(evaluator(LAZY, 0, None, "is_flagged", "precision"), is_one)
    truth = metrics.precision_score(is_one, flagged)
    assert (result.low, result.value, result.high) == pytest.approx([truth] * 3)
    result = label_all(ActiveComparator().fit(None, y_pred=LAZY[["twin", "y_pred"]]), Y)
    truth = np.mean(POOL["twin"] == Y) - RIGHT.mean()
    assert (result.low, result.value, result.high) == pytest.approx([truth] * 3)
    assert result.stop_reason == "pool"


def test_groups_have_their_true_sizes():
    own = evaluator(LAZY, 0, groups="group", params={"aim": "groups"})
    label_all(own, Y)
    table = own.estimate_by_group()
    assert table["size"].to_dict() == POOL["group"].value_counts().to_dict()
    assert table.loc["rare", "low"] == table.loc["rare", "high"] == RIGHT[::1000].mean()


def test_classes_and_scales_are_those_of_the_whole_pool():
    pool = POOL[OUTPUT].copy()
    pool.loc[12_345] = 1.5, 7
    own = ActiveEvaluator(allocation="uniform", random_state=0).fit(lazy(pool))
    assert own.classes_.tolist() == [0, 1, 2, 7]
    assert not reserve(own).output.is_probability
    with pytest.warns(UserWarning, match="none of the classes for 1 of .* wrong: 7"):
        own.fit(lazy(pool), classes=[0, 1, 2])
    assert own.classes_.tolist() == [0, 1, 2, 7]


@pytest.mark.parametrize("share", [0.002, 0.1, 0.5])
@pytest.mark.parametrize("is_difference", [False, True])
def test_the_anytime_allowance_for_the_reserve_holds(share, is_difference):
    """For a reserve of 1,000 that is labelled whole, where a share of the items has the value 1."""
    pool = Pool(1000, (), None, weight=np.full(1000, 1e5))
    covered = 0.0
    for n in range(1001):
        limits, active = ((-1, 1), np.arange(1000) < n) if is_difference else ((0, 1), None)
        low, high = widened_for_reserve((n / 1000, n / 1000), limits, pool, active, 0.05)
        covered += binom.pmf(n, 1000, share) * (low <= share <= high)
        if n == 1000 * share:
            by_hoeffding = np.ptp(limits) * np.sqrt(2 * np.log(2 / 0.05) / 1000)
            assert high - low < by_hoeffding * (1.1 if share > 0.1 else 0.8)
    assert covered >= 0.95


def test_a_used_up_reserve_refuses_more_and_keeps_its_estimate():
    own = ActiveEvaluator(allocation="uniform", random_state=0).fit(lazy(LARGE))
    rows = own.query(5000)
    result = own.update(rows, LARGE["y"].to_numpy()[rows]).estimate()
    assert 0 < result.low < result.value < result.high < 1
    with pytest.raises(ValueError, match="reserve"):
        own.query(1)
    assert own.estimate() == result
    own.set_params(budget=len(rows)).fit(lazy(LARGE))
    assert label_all(own, LARGE["y"], 5000).stop_reason == "budget"


SOME = POOL[:150].rename(columns={"rival": "y_pred:b"}).assign(
    **{"y_pred:a": PREDICTED[:150], "confidence:a": TABLE[:150].max(axis=1)}
)  # fmt: skip


@pytest.mark.parametrize(
    "fit",
    [
        lambda p: ActiveEvaluator(metric="log_loss").fit(p[COLUMNS]),
        lambda p: ActiveEvaluator(metric="top_2_accuracy").fit(p[COLUMNS].values),
        lambda p: ActiveEvaluator(metric=lambda y, q: abs(y - q)).fit(None, y_pred=p["value"]),
        lambda p: ActiveEvaluator().fit(p[OUTPUT], p["y"].where(p["judge"] > 1)),
        lambda p: ActiveEvaluator().fit(p[OUTPUT], other_models=[p["twin"], p[COLUMNS], p[OUTPUT]]),
        lambda p: ActiveEvaluator().fit(p[OUTPUT], groups=p[["group", "twin"]], proxy=p[COLUMNS]),
        lambda p: ActiveEvaluator().fit(p[OUTPUT], sample_weight=p["weight"], clusters=p["twin"]),
        lambda p: ActiveComparator().fit(p[COLUMNS[:2]], y_pred=p[["y_pred", "y_pred:b"]]),
        lambda p: ActiveLeaderboard().fit({"a": p[COLUMNS], "b": p["twin"], "c": p[OUTPUT]}),
        lambda p: ActiveLeaderboard().fit(p[["y_pred:a", "confidence:a", "y_pred:b"]]),
    ],
)
def test_a_small_pool_is_read_as_in_memory(fit):
    ours, theirs = fit(lazy(SOME, 3)), fit(SOME)
    np.testing.assert_equal(
        *(asdict(replace(reserve(e), position=None, weight=None)) for e in (ours, theirs))
    )
    assert ours.n_labels_ == theirs.n_labels_
    for own in (ours, theirs):
        label_all(own, Y, 150)
    assert np.allclose(ours.score(), theirs.score())


def test_labels_at_hand_are_all_kept():
    is_given = POOL["judge"] > 3.3
    y = LAZY["y"].where(LAZY["judge"] > 3.3)
    own = ActiveEvaluator().fit(LAZY[OUTPUT], y)
    assert own.answers_["position"].tolist() == np.flatnonzero(is_given).tolist()
    assert own.answers_["label"].tolist() == Y[is_given].tolist()
    with pytest.raises(ValueError, match="lie outside it"):
        ActiveEvaluator().fit(LAZY[OUTPUT], y, reuse=evaluator(LAZY, 0))


def test_random_labels_count_as_in_memory():
    pool = POOL.assign(y=POOL["y"].where(np.arange(SIZE) % 40 == 0))
    ours, theirs = (
        ActiveEvaluator(random_state=0).fit(p[OUTPUT], p["y"], random_labels=True).estimate()
        for p in (lazy(pool), pool)
    )
    assert abs(ours.value - theirs.value) < theirs.standard_error
    assert ours.standard_error == pytest.approx(theirs.standard_error, rel=0.15)


def test_reuse_keeps_the_earlier_reserve(tmp_path):
    label_all(earlier := evaluator(LAZY, 0), Y, 200)
    earlier.save(tmp_path / "saved")
    other_partitions = lazy(POOL, 7)[["rival", "twin"]]
    later = ActiveLeaderboard().fit(None, y_pred=other_partitions, reuse=tmp_path / "saved")
    assert np.array_equal(reserve(later).position, reserve(earlier).position)
    assert np.array_equal(reserve(later).weight, reserve(earlier).weight)
    assert later.answers_["position"].tolist() == earlier.answers_["position"].tolist()
    assert ActiveEvaluator().fit(lazy(POOL[:5000])[OUTPUT], learn_from=earlier).n_labels_ == 0
    with pytest.warns(UserWarning, match="of these 40 disagreements"):
        ActiveComparator().fit(None, y_pred=LAZY[["twin", "y_pred"]], reuse=earlier)
    with pytest.raises(ValueError, match="20,000 items, and this one 5,000"):
        ActiveEvaluator().fit(lazy(POOL[:5000])[OUTPUT], reuse=earlier)
    with pytest.raises(ValueError, match="in memory"):
        ActiveEvaluator().fit(LAZY[OUTPUT], reuse=evaluator(POOL, 0))


def test_reuse_of_a_version_1_file(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "storage" / "version_1.zip") as archive:
        path, facts = archive.extract("dask", tmp_path), json.loads(archive.read("facts.json"))
    pool = lazy(pd.DataFrame(facts["y_pred"] * 20, columns=["earlier", "later"]))
    earlier = ActiveEvaluator.load(path)
    same = ActiveEvaluator().fit(None, y_pred=pool["earlier"], reuse=path)
    assert same.n_labels_ == earlier.n_labels_
    assert abs(same.score() - earlier.score()) < earlier.estimate().standard_error
    later = ActiveEvaluator(budget=20, random_state=0).fit(None, y_pred=pool["later"], reuse=path)
    result = label_all(later, facts["y"] * 20)
    truth = np.mean(np.array(facts["y_pred"])[:, 1] == facts["y"])
    assert abs(result.value - truth) < 3 * result.standard_error
