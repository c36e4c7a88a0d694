"""Enumerate every outcome of the default design on a tiny pool."""

from functools import cache
from itertools import permutations, product
from math import perm

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat._design import by_review
from skstrat._design.drawing import balanced_order, cut_cells, pick_slots
from skstrat._engine.review import review_of
from skstrat._inference.review import ReviewEstimator
from skstrat._inference.totals import Estimator
from skstrat._questions.reviewed import evidence_of
from skstrat.allocation import Calibrated


class Script:
    """Stands in for the random generator, and answers with what it was told."""

    bit_generator = np.random.PCG64(0)

    def __init__(self, uniform, rotation=0, free=None):
        self.uniform, self.rotation, self.free = np.array(uniform), rotation, free

    def random(self, size):
        return self.uniform

    def integers(self, low, high=None):
        if high is None:
            return self.rotation
        self.ranges = list(zip(low.tolist(), high.tolist(), strict=True))
        return low.copy() if self.free is None else np.array(self.free)

    def choice(self, n, size, replace):
        return np.arange(size)


def play(evaluation, script, n):
    played = evaluation._restarted(0)
    engine, before = played._engine, evaluation._engine
    engine.sample, engine.forecasts, engine.rng = before.sample.copy(), before.forecasts, script
    return played, played.query(n)


def pieces(outcome, low=0.0, high=1 - 1e-15):
    """Cut [0, 1) where a monotone outcome changes, so that no recorded probability is trusted."""
    found = []
    while outcome(low) != outcome(high):
        left, right, start = low, high, outcome(low)
        for _ in range(24):
            middle = (left + right) / 2
            left, right = (middle, right) if outcome(middle) == start else (left, middle)
        found.append((low, right))
        low = right
    return [((a + b) / 2, b - a) for a, b in [*found, (low, 1.0)]]


def rounds_of_two(evaluator, n):
    """Every way in which a round of two can fall, with its probability."""

    @cache
    def strata(u):
        engine = play(evaluator, Script([u, u]), n)[0]._engine
        return engine.planner.units.strata.assignment[engine.sample.draws.position[-2:]]

    def stratum(cell):
        return lambda u: strata(u)[cell]

    for (u, p), (v, q), rotation in product(pieces(stratum(0)), pieces(stratum(1)), (0, 1)):
        play(evaluator, probe := Script([u, v], rotation), n)
        first, second = (range(*ends) for ends in probe.ranges)
        picks = list(permutations(first, 2) if first == second else product(first, second))
        for free in picks:
            yield (*play(evaluator, Script([u, v], rotation, free), n), p * q / 2 / len(picks))


CONFIDENCE = np.array([[0.3, 0.6, 0.6, 0.9, 0.99, 0.999], [0.9, 0.5, 0.7, 0.7, 0.4, 0.95]]).T
Y_PRED = np.array([[0, 1, 2, 1, 0, 2], [1, 1, 0, 2, 0, 2]]).T
Y = np.array([1, 1, 0, 1, 0, 1])
RIGHT = np.mean(Y[:, None] == Y_PRED, axis=0)
OPTIONS = {"allocation": Calibrated(min_round=2), "budget": 4}


def evaluator(model, **fit):
    return ActiveEvaluator(**OPTIONS).fit(CONFIDENCE[:, model], y_pred=Y_PRED[:, model], **fit)


def outcomes(evaluation, *batches, labels=Y):
    """The evaluation after these batches, in every way that they can fall."""
    if not batches:
        yield evaluation, 1.0
        return
    for played, rows, p in rounds_of_two(evaluation, batches[0]):
        for later, q in outcomes(played.update(rows, labels[rows]), *batches[1:], labels=labels):
            yield later, p * q


def before_clipping(evaluation):
    engine = evaluation._engine
    each = (Estimator(target, engine.evidence(target), None) for target in engine.design.targets)
    return [estimator.metric.value(estimator.totals) for estimator in each]


def assert_mean(weighted, truth):
    values, chances = zip(*((before_clipping(e), p) for e, p in weighted), strict=True)
    assert len(np.unique(np.round(values, 6))) > 3
    assert sum(chances) == pytest.approx(1, abs=1e-9)
    assert np.array(chances) @ values == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize("last_batch", [2, 1], ids=["whole rounds", "half a round"])
def test_the_estimate_is_exactly_unbiased(last_batch):
    assert_mean(outcomes(evaluator(0), 2, last_batch), RIGHT[:1])


@pytest.mark.parametrize("batches", [(), (2,)], ids=["at once", "with more draws"])
@pytest.mark.slow
def test_so_is_that_of_a_later_model(batches):
    earlier = outcomes(evaluator(0), *[2] * (2 - len(batches)))
    later = ((evaluator(1, reuse=old), p) for old, p in earlier)
    assert_mean(((e, p * q) for new, p in later for e, q in outcomes(new, *batches)), RIGHT[1:])


@pytest.mark.filterwarnings("ignore:The reused labels could not reach")
def test_so_it_is_where_the_earlier_sample_could_not_reach_every_item():
    comparator = ActiveComparator(**OPTIONS).fit(CONFIDENCE, y_pred=Y_PRED)
    later = ((evaluator(1, reuse=old), p) for old, p in outcomes(comparator, 2))
    assert_mean(((e, p * q) for new, p in later for e, q in outcomes(new, 2)), RIGHT[1:])


@pytest.mark.slow
@pytest.mark.parametrize("aim", ["scores", "best"])
def test_so_is_every_score_on_a_leaderboard(aim):
    board = ActiveLeaderboard(aim=aim, budget=4).fit(CONFIDENCE, y_pred=Y_PRED)
    board._engine.design.rule.set_params(min_round=2)
    assert_mean(outcomes(board, 2, 2), RIGHT)


FIRST_LABELS = np.array([0, 1, 0, 2, 0, 2])  # one wrong by itself, and two wrong with the model


def reviews(engine, n_rounds):
    """The engine after so many rounds of two reviews, in every way that they can fall."""
    if not n_rounds:
        yield engine, 1.0
        return

    def played(u, v):
        review = review_of(engine.copy())
        review.rng = Script([u, v])
        return review, review.query(2)

    cells = (pieces(lambda u, cell=cell: played(u, u)[1][cell]) for cell in (0, 1))
    for (u, p), (v, q) in product(*cells):
        review, rows = played(u, v)
        review.update(rows, Y[rows])
        yield from ((later, p * q * r) for later, r in reviews(review.first, n_rounds - 1))


def assert_reviewed_mean(weighted):
    def value(engine):
        estimator = ReviewEstimator(engine.target(), evidence_of(engine, engine.target()), None)
        assert estimator.totals[1] == pytest.approx(len(Y))
        return estimator.totals[0] / len(Y)

    values, chances = zip(*((value(engine), p) for engine, p in weighted), strict=True)
    assert len(np.unique(np.round(values, 6))) > 3
    assert sum(chances) == pytest.approx(1, abs=1e-9)
    assert np.array(chances) @ values == pytest.approx(RIGHT[0], abs=1e-6)


@pytest.fixture
def short_reviews(monkeypatch):
    monkeypatch.setattr(by_review._RULE, "min_round", 2)


def test_so_is_a_review_of_labels_at_hand(short_reviews):
    assert_reviewed_mean(reviews(evaluator(0, y=FIRST_LABELS)._engine, 2))


@pytest.mark.slow
def test_so_are_both_phases_together(short_reviews):
    first = outcomes(evaluator(0), 2, 2, labels=FIRST_LABELS)
    assert_reviewed_mean((e, p * q) for one, p in first for e, q in reviews(one._engine, 1))


@given(
    st.lists(st.tuples(st.integers(0, 9), st.floats(1e-4, 1e4)), min_size=1, max_size=6),
    st.floats(0, 1),
)
def test_each_recorded_probability_is_the_real_one(strata, share):
    counts, mass = (np.array(column) for column in zip(*[(1, 1.0), *strata], strict=True))
    n = max(1, round(share * counts.sum()))
    cells = cut_cells(counts, mass, n)
    grid = (np.arange(400) + 0.5) / 400
    draws = [cells.draw(np.full(n, u)) for u in grid]
    stratum, probability = (np.array(column) for column in zip(*draws, strict=True))
    assert 1 / probability.min() <= max(cells.largest_weight(), 1) * (1 + 1e-9)
    line = np.repeat(np.arange(len(counts)), counts)
    for cell, items in enumerate(np.split(line, cells.cell_ends[1:-1])):
        assert set(stratum[:, cell]) <= set(items)
        for h in set(stratum[:, cell]):
            picked = stratum[:, cell] == h
            recorded = probability[picked, cell][0] * np.sum(items == h)
            assert picked.mean() == pytest.approx(recorded, abs=1 / 200)


@given(st.integers(1, 40))
def test_each_place_in_a_round_is_fair_to_every_cell(n):
    orders = np.array([balanced_order(n, Script([], rotation)) for rotation in range(n)])
    assert np.all(np.sort(orders, axis=0) == np.arange(n)[:, None])
    assert np.all(np.sort(orders, axis=1) == np.arange(n))


def test_slots_are_distinct_free_and_equally_likely():
    rng, starts, taken = np.random.default_rng(0), np.array([0, 2, 7]), np.array([4, 0])
    picks = [tuple(pick_slots(np.array([1, 0, 1]), starts, taken, rng)) for _ in range(3000)]
    outcomes, counts = np.unique(picks, axis=0, return_counts=True)
    assert outcomes.tolist() == [[a, 1, b] for a, b in permutations([2, 3, 5, 6], 2)]
    expected = 3000 / perm(4, 2)
    assert np.abs(counts - expected).max() < 4 * expected**0.5
