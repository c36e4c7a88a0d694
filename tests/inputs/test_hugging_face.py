"""Real pipelines and models, as their users hold them."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from skstrat import ActiveEvaluator

pytestmark = pytest.mark.slow

MODEL = "distilbert/distilbert-base-uncased-finetuned-sst-2-english"
WORDS = {"superb": 1, "dull": 0, "long": 1, "not bad": 1, "a mess": 0, "unusual": 0}
TEXTS = [f"The {thing} is {word}." for thing in ("film", "plot") for word in WORDS]
Y = np.tile(list(WORDS.values()), 2)
NAMES = np.array(["NEGATIVE", "POSITIVE"])


@pytest.fixture(scope="module")
def pipe():
    return pytest.importorskip("transformers").pipeline("text-classification", MODEL, device="cpu")


@pytest.fixture(scope="module")
def positive(pipe):
    tops = pipe(TEXTS)
    return np.array([t["score"] if t["label"] == "POSITIVE" else 1 - t["score"] for t in tops])


def assert_scores(model, X, y, positive, **fit):
    evaluator = ActiveEvaluator(model, metric=["accuracy", "log_loss"]).fit(X, y, **fit)
    assert 0.5 < evaluator.score() == np.mean((positive > 0.5) == Y) < 1
    loss = evaluator.estimate("log_loss").value
    assert loss == pytest.approx(metrics.log_loss(Y, positive), rel=1e-3)


def test_a_pipeline_on_any_container(pipe, positive):
    datasets = pytest.importorskip("datasets")
    keyed = pytest.importorskip("transformers.pipelines.pt_utils").KeyDataset
    data = datasets.Dataset.from_dict({"text": TEXTS, "label": Y})
    series = pd.Series(TEXTS, index=np.arange(12)[::-1])
    for X in (TEXTS, series, np.array(TEXTS), data.to_pandas(), data["text"], keyed(data, "text")):
        assert_scores(pipe, X, NAMES[Y], positive)
    classes = datasets.ClassLabel(names=NAMES.tolist())
    assert_scores(partial(pipe, batch_size=4), data, data["label"], positive, classes=classes)
    with pytest.raises(ValueError, match="Pass the one that the pipeline reads"):
        ActiveEvaluator(pipe).fit(data.rename_column("text", "sentence"))


def test_saved_output_needs_names_for_ids(pipe, positive):
    saved = pipe(TEXTS, top_k=None)
    assert_scores(None, saved, Y, positive, classes=pipe.model.config.id2label)
    data = pytest.importorskip("datasets").Dataset.from_dict({"scores": saved, "text": TEXTS})
    assert_scores(None, data, NAMES[Y], positive)
    for model, X in ((None, saved), (pipe, TEXTS)):
        with pytest.raises(ValueError, match="as the model spells them"):
            ActiveEvaluator(model).fit(X, Y, classes=[0, 1])


def test_a_tokenizers_output_and_a_trainers(pipe, positive):
    from transformers.trainer_utils import PredictionOutput

    from skstrat.torch import TorchClassifier

    tokens = pipe.tokenizer(TEXTS, padding=True, return_tensors="pt", return_token_type_ids=True)
    assert_scores(TorchClassifier(pipe.model), tokens, Y, positive)
    logits = pipe.model(**tokens).logits.detach().numpy()
    assert_scores(None, PredictionOutput(logits, Y, {}), Y, positive)


def test_a_zero_shot_pipeline(pipe):
    """The model was not trained for this, but the pipeline is the real one."""
    from transformers import pipeline

    make = partial(pipeline, "zero-shot-classification", pipe.model, tokenizer=pipe.tokenizer)
    zero_shot, names = make(device="cpu"), ["fine", "odd"]
    y = np.array(names)[1 - Y]
    saved = zero_shot(TEXTS, candidate_labels=names)
    expected = np.mean([own["labels"][0] for own in saved] == y)
    for model, X, classes in (
        (None, saved, None),
        (zero_shot, TEXTS, names),
        (partial(zero_shot, candidate_labels=names), TEXTS, None),
        (make(device="cpu", candidate_labels=names), TEXTS, None),
    ):
        assert ActiveEvaluator(model).fit(X, y, classes=classes).score() == expected
    assert ActiveEvaluator(zero_shot).fit(TEXTS[:1], classes=names).query(5).tolist() == [0]
    with pytest.raises(ValueError, match="candidate labels"):
        ActiveEvaluator(zero_shot).fit(TEXTS)


def test_an_image_pipeline_gives_top_5_accuracy():
    from sklearn.datasets import load_sample_images

    pipeline = pytest.importorskip("transformers").pipeline
    pipe = pipeline("image-classification", "microsoft/resnet-50", device="cpu")
    files = load_sample_images().filenames
    y = [pipe(files[0])[4]["label"], pipe(files[1], top_k=6)[5]["label"]]
    assert ActiveEvaluator(pipe, metric="top_5_accuracy").fit(files, y).score() == 0.5
