"""The Fashion-MNIST example, from IDX files made here to the saved pool."""

import gzip

import numpy as np
import pandas as pd
import pytest

pytest.importorskip("torchvision")


@pytest.fixture
def example(import_example):
    return import_example("fashion_mnist_densenet")


def write_idx(path, values):
    header = bytes([0, 0, 8, values.ndim]) + np.array(values.shape, ">u4").tobytes()
    path.write_bytes(gzip.compress(header + values.astype(np.uint8).tobytes()))


def test_example_learns_and_is_evaluated_on_the_other_images(example, tmp_path, capsys):
    rng = np.random.default_rng(0)
    labels = rng.integers(2, size=360)
    images = rng.integers(100, size=(360, 8, 8)) + 150 * labels[:, None, None]
    for part, rows in (("train", slice(320)), ("t10k", slice(320, None))):
        write_idx(tmp_path / f"{part}-images-idx3-ubyte.gz", images[rows])
        write_idx(tmp_path / f"{part}-labels-idx1-ubyte.gz", labels[rows])

    output = tmp_path / "pool.csv"
    options = ["--train-size", "256", "--epochs", "8", "--budget", "30"]
    example.main(["--data", str(tmp_path), "--save-predictions", str(output), *options])

    pool = pd.read_csv(output)
    assert pool["y_true"].tolist() == labels[256:].tolist()
    accuracy = np.mean(pool["y_pred"] == pool["y_true"])
    assert accuracy > 0.9
    printed = capsys.readouterr().out
    assert "30 labels" in printed
    assert f"True accuracy on all 104 images: {accuracy:.4f}" in printed


def test_missing_data_names_the_way_out(example, tmp_path, capsys):
    with pytest.raises(SystemExit):
        example.main(["--data", str(tmp_path)])
    assert "dataset-fashion-mnist" in capsys.readouterr().err


def test_a_foreign_file_is_not_read_as_images(example, tmp_path):
    (tmp_path / "page.gz").write_bytes(gzip.compress(b"<html></html>"))
    with pytest.raises(ValueError, match="not an IDX file"):
        example.read_idx(tmp_path / "page.gz")
