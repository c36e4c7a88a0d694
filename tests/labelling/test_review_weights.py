"""The export's weights are those of both stages together."""

import numpy as np
import pytest
from made_pools import verdict_pool

from skstrat import ActiveEvaluator


@pytest.mark.parametrize("n_repeats", [12, pytest.param(200, marks=pytest.mark.slow)])
def test_weighted_sums_are_by_the_review(n_repeats):
    confidence, correct = verdict_pool(600)
    first, sums = correct & (np.arange(600) % 3 > 0), []
    for seed in range(n_repeats):
        evaluator = ActiveEvaluator(random_state=seed).fit(confidence)
        for verbs, n, answers in [(evaluator, 100, first), (None, 40, correct)] * 2:
            verbs = verbs or evaluator.review()
            verbs.update(rows := verbs.query(n), correct=answers[rows])
        table = evaluator.export()
        assert table["first_correct"].tolist() == first[table.index].tolist()
        sums.append(
            [
                table["sampling_weight"].sum(),
                table["sampling_weight"] @ table["correct"],
                table["first_sampling_weight"] @ table["first_correct"],
            ]
        )
    errors = np.mean(sums, axis=0) - [600, correct.sum(), first.sum()]
    assert np.all(abs(errors) < 3.5 * np.std(sums, axis=0) / np.sqrt(n_repeats))
