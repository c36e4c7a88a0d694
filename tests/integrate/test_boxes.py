"""Cutting the cube."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skstrat.integrate._boxes import Boxes


@settings(max_examples=60)
@given(st.integers(1, 6), st.lists(st.integers(1, 50), min_size=4, max_size=4))
def test_parts_tile_their_box_in_equal_volumes(n_axes, counts):
    quarters = Boxes.of_nodes(np.arange(4, 8), n_axes)
    parts = quarters.divide(np.array(counts))
    assert parts.volume == pytest.approx(np.repeat(0.25 / np.array(counts), counts))
    points = np.random.default_rng(0).random((300, 1, n_axes))

    def holds(boxes):
        return ((boxes.low <= points) & (points < boxes.low + boxes.side)).all(axis=2)

    assert (holds(parts).sum(axis=1) == 1).all()
    parent = np.repeat(np.arange(4), counts)[holds(parts).argmax(axis=1)]
    assert (parent == holds(quarters).argmax(axis=1)).all()


@pytest.mark.parametrize("n_axes", [1, 2, 3, 4])
@pytest.mark.parametrize("per_side", [2, 3, 5, 6, 7])
def test_a_whole_power_gives_the_papers_hypercubes(n_axes, per_side):
    assert np.allclose(Boxes.cube(n_axes).divide(np.array([per_side**n_axes])).side, 1 / per_side)


def test_nodes_of_several_depths():
    boxes = Boxes.of_nodes(np.array([1, 3, 5, 13]), 2)
    assert boxes.low.tolist() == [[0, 0], [0.5, 0], [0, 0.5], [0.75, 0]]
    assert boxes.side.tolist() == [[1, 1], [0.5, 1], [0.5, 0.5], [0.25, 0.5]]
