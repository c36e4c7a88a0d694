"""Which of two classes one score is about."""

import pytest

from skstrat._inputs.outputs.lone_score import scored_class


@pytest.mark.parametrize("from_model", [False, True])
@pytest.mark.parametrize(
    ("name", "classes", "own"),
    [
        ("proba_ham", ["ham", "spam"], 0),
        ("P(SPAM)", ["ham", "spam"], 1),
        ("proba_0", [0, 1], 0),
        ("proba_A", ["a", "A"], 1),
    ],
)
def test_a_name_decides_for_a_model_as_for_a_table(name, classes, own, from_model):
    assert scored_class(name, classes, from_model=from_model) == own


def test_without_a_name_only_a_model_leaves_no_doubt():
    assert scored_class("score", ["spam", "ham"], from_model=True) == 1
    assert scored_class("score", ["spam", "ham"]) is None
