"""The manual's recipe with a real LLM, whose answers are the first labels."""

import re
from pathlib import Path

import numpy as np
import pytest

PAGE = Path(__file__).parents[1] / "docs" / "review.md"
BLOCK = re.compile(r"^```(?:\{code-block\} )?python\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.slow
def test_a_review_corrects_model_labelled_items():
    pytest.importorskip("transformers")
    opening, real_model, recipe, _ = BLOCK.findall(PAGE.read_text("utf-8"))
    exec("\n".join([opening, real_model, recipe]), found := {})
    evaluator, truth = found["evaluator"], found["truth"]
    result, answers = evaluator.estimate(), evaluator.answers_
    assert (result.n_labels, result.n_reviews) == (400, 100)
    assert result.low <= np.mean((found["scores"] > 0.5) == truth) <= result.high
    agreement = np.mean(answers["label"] == truth[answers["position"]])
    row = evaluator.estimate_by_labeller().loc["LLM"]
    assert 0.5 < agreement < 1 and row["low"] <= agreement <= row["high"]
