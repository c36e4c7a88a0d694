import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def pool(skstrat):
    """400 items with their truth. pool.csv holds them without it."""
    rng, size = np.random.default_rng(0), 400
    classes = np.array(["NA", "cat", "dog"])
    confidence, predicted = rng.uniform(0.5, 1, size).round(3), rng.integers(3, size=size)
    is_wrong = rng.random(size) > confidence
    pool = pd.DataFrame(
        {
            "id": [f"{number:04}" for number in range(size)],
            "prediction": classes[predicted],
            "confidence": confidence,
            "text": [f"item {number}" for number in range(size)],
            "truth": classes[(predicted + is_wrong) % 3],
        }
    )
    pool.drop(columns="truth").to_csv("pool.csv", index=False)
    return pool


@pytest.fixture
def fill(pool):
    """Fills in a CSV batch of that pool as a labeller would, and returns it."""

    def fill(name, truth=None):
        batch = pd.read_csv(name, dtype=str, keep_default_na=False)
        positions = batch["id"].astype(int)
        batch["label"] = np.asarray(pool["truth"] if truth is None else truth)[positions]
        batch.to_csv(name, index=False)
        return batch

    return fill
