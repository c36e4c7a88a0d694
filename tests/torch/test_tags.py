"""A multi-label module."""

import numpy as np
import pytest
from scipy.special import logit
from sklearn.metrics import f1_score
from whole_answers import as_sets, tag_tables

torch = pytest.importorskip("torch")

from skstrat import ActiveEvaluator  # noqa: E402
from skstrat.torch import TorchClassifier  # noqa: E402

SCORES, TRUE = tag_tables(100)


@pytest.mark.parametrize(
    ("output", "scores"), [("tag_logits", logit(SCORES)), ("tag_probabilities", SCORES)]
)
def test_each_column_is_a_tag(output, scores):
    names, X = list("edcba"), torch.from_numpy(scores)
    model = TorchClassifier(torch.nn.Identity(), classes=names, output=output)
    np.testing.assert_allclose(model.predict_proba(X), SCORES, atol=1e-6)
    np.testing.assert_array_equal(model.predict(X), SCORES >= 0.5)
    evaluator = ActiveEvaluator(model, metric="f1_micro").fit(X, as_sets(TRUE, names))
    by_tag = evaluator.estimate_by_class("f1")["value"][names]
    np.testing.assert_allclose(by_tag, f1_score(TRUE, SCORES >= 0.5, average=None))
