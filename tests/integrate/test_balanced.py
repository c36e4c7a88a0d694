"""BSS and BSS-A."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from skstrat.integrate._balanced import BOTTOM, balanced_spots
from skstrat.integrate._boxes import Boxes

seeds = st.integers(0, 2**32)
batches = st.lists(st.integers(1, 40), min_size=1, max_size=5)
NONE = np.empty(0, np.int64)


def draw(sizes, rng, node=1, first_share=None):
    spots = NONE
    for size in sizes:
        more = balanced_spots(np.array([node]), np.array([size]), spots, rng, first_share)
        spots = np.r_[spots, more]
    return spots


def counts_in_nodes(spots):
    return Counter(spot >> up for spot in spots.tolist() for up in range(BOTTOM + 1))


def independent_runs(sizes, depth, rng):
    """A row of positions in [0, 1) from each node of this depth; the nodes do not interact."""
    nodes, spots = 2**depth + np.arange(2**depth), NONE
    for size in sizes:
        spots = np.r_[spots, balanced_spots(nodes, np.full(len(nodes), size), spots, rng)]
    return (np.sort(spots) / 2 ** (BOTTOM - depth) % 1).reshape(len(nodes), -1)


@settings(max_examples=60)
@given(batches, st.integers(1, 20), seeds)
def test_siblings_are_within_one_draw_after_every_batch(sizes, node, seed):
    spots = draw(sizes, np.random.default_rng(seed), node)
    for n in np.cumsum(sizes):
        held = counts_in_nodes(spots[:n])
        assert held[node] == n
        assert all(abs(held[k] - held[k ^ 1]) <= 1 for k in list(held) if k >= 2 * node)


@settings(max_examples=25)
@given(batches, st.floats(0.05, 0.95), seeds)
def test_the_mean_is_unbiased_and_no_noisier_than_a_crude_one(sizes, edge, seed):
    means = (independent_runs(sizes, 9, np.random.default_rng(seed)) < edge).mean(axis=1)
    n = sum(sizes)
    # The floor is the most that an outcome too rare to be seen could move the mean.
    error = max(means.std(), 1 / n / np.sqrt(len(means)) * 2) / np.sqrt(len(means))
    assert abs(means.mean() - edge) < 4.5 * error
    assert means.var() < 1.5 * edge * (1 - edge) / n


@pytest.mark.parametrize("sizes", [[1], [3], [1, 1, 1, 1, 1], [2, 5]])
def test_a_draw_picked_at_random_is_uniform(sizes):
    rng = np.random.default_rng(0)
    picked = rng.permuted(independent_runs(sizes, 12, rng), axis=1)[:, 0]
    assert stats.kstest(picked, "uniform").pvalue > 0.001


@settings(max_examples=40)
@given(batches, st.floats(0, 1), seeds)
def test_bss_a_follows_the_share_where_there_is_one_and_is_balanced_below(sizes, share, seed):
    held = counts_in_nodes(draw(sizes, np.random.default_rng(seed), first_share={1: share}))
    assert held[1] == sum(sizes)
    assert abs(held[2] - share * held[1]) <= 1
    assert all(abs(held[k] - held[k ^ 1]) <= 1 for k in list(held) if k >= 4)


def test_balanced_draws_fill_a_grid_in_two_dimensions():
    rng = np.random.default_rng(0)
    points = Boxes.of_nodes(draw([20, 44], rng), 2).draw(rng)
    assert len(np.unique(np.floor(8 * points), axis=0)) == 64
