import numpy as np
import pandas as pd
import pytest
from made_pools import class_pool

from skstrat import ActiveEvaluator
from skstrat._estimators.base import engine_of
from skstrat._inference.weights import weigh
from skstrat.exceptions import SuspiciousInputWarning

pytestmark = pytest.mark.filterwarnings("error::skstrat.exceptions.SuspiciousInputWarning")

TABLE, Y = class_pool(600)
Y = np.where((np.arange(600) >= 450) & (np.arange(600) % 2 == 0), (TABLE.argmax(1) + 1) % 4, Y)
IS_RIGHT = TABLE.argmax(axis=1) == Y
BEFORE = np.arange(450)
FEWER = np.random.default_rng(0).permutation(450)[:300]
CHANGED = np.r_[450:600, FEWER]


def fitted(rows, reuse=None, y=None, **params):
    items = pd.DataFrame({"text": [f"item {row}" for row in rows]}, [f"t{row}" for row in rows])
    evaluator = ActiveEvaluator(**{"random_state": 0} | params)
    return evaluator.fit(TABLE[rows], y, items=items, reuse=reuse, changed_pool=bool(reuse))


def labelled(rows, reuse=None, **params):
    evaluator = fitted(rows, reuse, **params)
    evaluator.run(Y[rows].__getitem__, batch_size=30)
    return evaluator


@pytest.mark.parametrize("allocation", ["calibrated", "proportional", "uniform"])
def test_labels_follow_their_ids_through_a_chain(allocation, tmp_path):
    given = np.where(BEFORE % 50 == 0, Y[BEFORE], None)
    old = labelled(BEFORE, y=given, budget=90, allocation=allocation)
    old.save(tmp_path / "old")
    new = fitted(CHANGED, tmp_path / "old", budget=40)
    kept = set(old.export()["id"]) & {f"t{row}" for row in FEWER}
    assert set(new.export()["id"]) == kept
    assert set(new.log_["id"]) == kept - {f"t{row}" for row in BEFORE[::50]}
    assert new.estimate().low < IS_RIGHT[CHANGED].mean() < new.estimate().high
    assert (new.query(10) < 150).all()
    new.run(Y[CHANGED].__getitem__)
    new.save(tmp_path / "new")
    assert ActiveEvaluator.load(tmp_path / "new").estimate() == new.estimate()
    last = np.arange(100, 550)
    assert labelled(last, new).score() == pytest.approx(IS_RIGHT[last].mean())


def test_no_weight_depends_on_which_draws_are_gone():
    old = fitted(BEFORE, budget=90)
    for n_answered in (30, 30, 17):
        rows = old.query(30)[:n_answered]
        old.update(rows, Y[rows])
    before, after = engine_of(old).sample, engine_of(fitted(FEWER, old)).sample
    rows, weights, kept = before.rows_of(FEWER[after.draws.position]), weigh(before), weigh(after)
    assert 0 < len(rows) < 77
    assert kept.inclusion == pytest.approx(weights.inclusion[rows])
    assert kept.shares == pytest.approx(weigh(engine_of(fitted(BEFORE, old)).sample).shares)


def test_a_uniform_sample_is_one_of_what_is_left():
    new = fitted(FEWER, labelled(BEFORE, budget=90, allocation="uniform"))
    weights = new.export()["sampling_weight"]
    assert weights.tolist() == pytest.approx([300 / len(weights)] * len(weights), rel=1e-3)


@pytest.mark.slow
def test_the_estimate_is_unbiased_where_the_new_items_are_harder():
    truth, n = IS_RIGHT[CHANGED].mean(), 60
    olds = (labelled(BEFORE, budget=60, random_state=seed) for seed in range(n))
    results = [
        labelled(CHANGED, old, budget=30, random_state=n + seed).estimate()
        for seed, old in enumerate(olds)
    ]
    errors = np.array([result.value - truth for result in results])
    assert abs(errors.mean()) < 3 * errors.std() / n**0.5 < IS_RIGHT[FEWER].mean() - truth
    assert sum(result.low <= truth <= result.high for result in results) >= 53


def test_an_anytime_interval_bets_only_on_whole_rounds():
    old = labelled(BEFORE, budget=90, interval="anytime")
    new = fitted(FEWER, old, budget=90, interval="anytime")
    assert new.estimate().high - new.estimate().low == pytest.approx(1 - new.n_labels_ / 300)
    result = new.run(Y[FEWER].__getitem__)
    assert IS_RIGHT[FEWER].mean() - 0.25 < result.low < IS_RIGHT[FEWER].mean() < result.high


def test_what_cannot_be_matched_is_refused():
    old, items = labelled(BEFORE, budget=20), pd.DataFrame(index=[f"t{row}" for row in CHANGED])
    for options, message in [
        ({"items": items, "reuse": old}, "lacks 150 .* pass changed_pool=True"),
        ({"reuse": old, "changed_pool": True}, "the pool has no ids"),
        ({"items": items, "changed_pool": True}, "pass it as reuse"),
        ({"items": items.rename(str.upper), "reuse": old, "changed_pool": True}, "lacks 450"),
        ({"items": items.assign(text="a"), "reuse": old, "changed_pool": True}, "other items"),
    ]:
        with pytest.raises(ValueError, match=message):
            ActiveEvaluator().fit(TABLE[CHANGED], **options)


@pytest.mark.parametrize(
    ("chosen", "what"),
    [(TABLE.argmax(axis=1) == 1, "predicted class"), (TABLE.max(axis=1) < 0.55, "confidence")],
)
def test_labels_that_are_plainly_not_random_draw_a_warning(chosen, what):
    with pytest.warns(SuspiciousInputWarning, match=f"no uniform random sample: one .*{what}"):
        ActiveEvaluator().fit(TABLE, np.where(chosen, Y, None), random_labels=True)
