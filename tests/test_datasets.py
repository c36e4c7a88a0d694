from importlib.resources import files

import numpy as np
import pytest

from skstrat.datasets import load_fashion_mnist_predictions


@pytest.fixture(scope="module")
def pool():
    return load_fashion_mnist_predictions()


def test_pool_has_the_documented_size_and_accuracy(pool):
    assert list(pool.columns) == ["confidence", "y_pred", "y_true"]
    assert len(pool) == 30_000
    assert (pool["y_pred"] == pool["y_true"]).sum() == 27_416
    assert pool["confidence"].between(0.1, 1).all()


def test_last_rows_are_the_official_test_set(pool):
    test_labels = pool["y_true"].iloc[20_000:]
    assert test_labels.value_counts().tolist() == [1000] * 10
    assert test_labels.iloc[:3].tolist() == ["Ankle boot", "Pullover", "Trouser"]


def test_confidence_belongs_to_the_prediction_in_its_row(pool):
    ranked = pool.sort_values("confidence")
    accuracy = (ranked["y_pred"] == ranked["y_true"]).to_numpy().reshape(4, -1).mean(axis=1)
    confidence = ranked["confidence"].to_numpy().reshape(4, -1).mean(axis=1)
    np.testing.assert_allclose(accuracy, confidence, atol=0.01)


def test_changing_one_pool_leaves_the_next_alone():
    first = load_fashion_mnist_predictions()
    first.loc[0, "y_true"] = "Hat"
    assert load_fashion_mnist_predictions().loc[0, "y_true"] == "Sneaker"


def test_data_is_small_and_ships_with_its_licence():
    folder = files("skstrat.datasets")
    assert len((folder / "fashion_mnist_predictions.csv.gz").read_bytes()) < 300_000
    assert "Copyright 2017 Zalando SE" in (folder / "fashion_mnist_license.txt").read_text()
