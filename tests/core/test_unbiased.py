"""Enumerate every outcome of the default design on a tiny pool."""

import copy
from itertools import permutations, product
from math import perm

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skstrat import ActiveEvaluator
from skstrat._estimation.linearise import linearise
from skstrat._sampling import balanced_order, cut_cells, pick_slots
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


def play(evaluator, script, n):
    state = evaluator._state
    played = copy.deepcopy(evaluator, {id(part): part for part in (state.pool, state.design)})
    played._state.rng = script
    return played, played.query(n)


def pieces(outcome, low=0.0, high=1 - 1e-15):
    """Cut [0, 1) where a monotone outcome changes, so that no recorded probability is trusted."""
    found = []
    while outcome(low) != outcome(high):
        left, right, start = low, high, outcome(low)
        for _ in range(34):
            middle = (left + right) / 2
            left, right = (middle, right) if outcome(middle) == start else (left, middle)
        found.append((low, right))
        low = right
    return [((a + b) / 2, b - a) for a, b in [*found, (low, 1.0)]]


def rounds_of_two(evaluator, n):
    """Every way in which a round of two can fall, with its probability."""

    def stratum(cell):
        return lambda u: play(evaluator, Script([u, u]), n)[0]._state.record.draws.stratum[cell - 2]

    for (u, p), (v, q), rotation in product(pieces(stratum(0)), pieces(stratum(1)), (0, 1)):
        play(evaluator, probe := Script([u, v], rotation), n)
        first, second = (range(*ends) for ends in probe.ranges)
        picks = list(permutations(first, 2) if first == second else product(first, second))
        for free in picks:
            yield (*play(evaluator, Script([u, v], rotation, free), n), p * q / 2 / len(picks))


@pytest.mark.parametrize("last_batch", [2, 1], ids=["whole rounds", "half a round"])
def test_the_estimate_is_exactly_unbiased_before_clipping(last_batch):
    confidence = np.array([0.3, 0.6, 0.6, 0.9, 0.99, 0.999])
    correct = np.array([False, True, False, True, True, False])
    start = ActiveEvaluator(allocation=Calibrated(min_round=2), budget=4).fit(confidence)
    total = mean = 0.0
    values = set()
    for first, rows, p in rounds_of_two(start, 2):
        first.update(rows, correct=correct[rows])
        for second, more, q in rounds_of_two(first, last_batch):
            state = second.update(more, correct=correct[more])._state
            value = linearise(state.aim, state.evidence(), state.evidence().sample, None).value
            total, mean = total + p * q, mean + p * q * value
            values.add(round(value, 6))
    assert len(values) > 10
    assert total == pytest.approx(1, abs=1e-9)
    assert mean == pytest.approx(correct.mean(), abs=1e-9)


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
    assert probability.min() >= cells.least_probability() * (1 - 1e-9)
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
