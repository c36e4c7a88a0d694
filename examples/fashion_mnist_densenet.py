"""Train a small DenseNet on Fashion-MNIST, then estimate its accuracy from few labels.

The network learns from the first 40,000 training images. The pool is the 30,000 that it never
saw: the other 20,000 training images, then the 10,000 test images.

    python examples/fashion_mnist_densenet.py [--data DIR] [--save-predictions FILE]

Fashion-MNIST is by Han Xiao, Kashif Rasul and Roland Vollgraf (Zalando SE, MIT licence).
Debian's package dataset-fashion-mnist puts its four files in the default DIR.
"""

import argparse
import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from torch.utils.data import DataLoader, TensorDataset
from torchvision.models import DenseNet
from tqdm import tqdm

from skstrat import ActiveEvaluator
from skstrat.torch import TorchClassifier

DEBIAN_FOLDER = Path("/usr/share/datasets/fashion-mnist")


def read_idx(path: Path) -> np.ndarray:
    """Read a gzipped IDX file of bytes: a magic number, the shape, then the values."""
    raw = gzip.decompress(path.read_bytes())
    if raw[:3] != b"\x00\x00\x08":
        raise ValueError(f"{path} is not an IDX file of unsigned bytes.")
    shape = np.frombuffer(raw, ">u4", count=raw[3], offset=4)
    return np.frombuffer(raw, np.uint8, offset=4 + shape.nbytes).reshape(shape)


def load_images(folder: Path) -> tuple[torch.Tensor, torch.Tensor]:
    """Return all images, scaled to [-1, 1], and their labels; the training set comes first."""
    parts = ("train", "t10k")
    images = np.concatenate([read_idx(folder / f"{p}-images-idx3-ubyte.gz") for p in parts])
    labels = np.concatenate([read_idx(folder / f"{p}-labels-idx1-ubyte.gz") for p in parts])
    return torch.from_numpy(images)[:, None] / 127.5 - 1, torch.from_numpy(labels).long()


def small_densenet() -> DenseNet:
    """Build torchvision's DenseNet at a size that trains on a CPU in minutes."""
    net = DenseNet(12, (3, 3, 3), num_init_features=24, bn_size=2, num_classes=10)
    # The stock stem expects large colour images, and would shrink ours to 7 x 7 at once.
    net.features.conv0 = torch.nn.Conv2d(1, 24, kernel_size=3, padding=1, bias=False)
    return net.to(memory_format=torch.channels_last)


def train(net: torch.nn.Module, dataset: TensorDataset, epochs: int) -> None:
    """Fit the network in place, on a one-cycle schedule."""
    loader = DataLoader(dataset, batch_size=64, shuffle=True)
    optimizer = torch.optim.AdamW(net.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.01, epochs * len(loader))
    for epoch in range(epochs):
        for images, labels in tqdm(loader, desc=f"Epoch {epoch + 1}/{epochs}", disable=None):
            optimizer.zero_grad()
            torch.nn.functional.cross_entropy(net(images), labels).backward()
            optimizer.step()
            schedule.step()


def save_predictions(proba: np.ndarray, labels: np.ndarray, path: Path) -> None:
    """Write the pool in the form that skstrat.datasets ships."""
    # The shortest text of a float32 keeps the file small, and still tells 0.999999 from 1.
    confidence = proba.max(axis=1).astype(np.float32)
    pool = pd.DataFrame(
        {"confidence": confidence, "y_pred": proba.argmax(axis=1), "y_true": labels}
    )
    pool.to_csv(path, index=False)


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--data", type=Path, default=DEBIAN_FOLDER, metavar="DIR", help="the four IDX files")
    add("--train-size", type=int, default=40_000, help="images to learn from (%(default)s)")
    add("--epochs", type=int, default=3, help="passes over them (%(default)s)")
    add("--budget", type=int, default=300, help="labels to spend (%(default)s)")
    add("--seed", type=int, default=0, help="for training and sampling (%(default)s)")
    add("--save-predictions", type=Path, metavar="FILE", help="write the pool as CSV")
    args = parser.parse_args(argv)
    if not (args.data / "train-images-idx3-ubyte.gz").is_file():
        parser.error(
            f"Fashion-MNIST is not in {args.data}. Install Debian's dataset-fashion-mnist, or "
            "name the folder of its four .gz files with --data."
        )
    if min(args.train_size, args.epochs, args.budget) < 1:
        parser.error("--train-size, --epochs and --budget must be at least 1.")
    if args.save_predictions and not args.save_predictions.parent.is_dir():
        parser.error(f"The folder of {args.save_predictions} does not exist.")
    return args


def main(argv: list[str] | None = None) -> None:
    args = parse_arguments(argv)
    images, labels = load_images(args.data)
    if args.train_size >= len(images):
        raise SystemExit(f"--train-size must leave some of the {len(images):,} images as a pool.")
    torch.manual_seed(args.seed)
    net = small_densenet()
    train(net, TensorDataset(images[: args.train_size], labels[: args.train_size]), args.epochs)

    pool, y_true = images[args.train_size :], labels[args.train_size :].numpy()
    model = TorchClassifier(net)
    evaluator = ActiveEvaluator(model, budget=args.budget, random_state=args.seed).fit(pool)
    print(evaluator.run(lambda rows: y_true[rows]))

    # The rest needs every label, which a real audit would not have.
    proba = model.predict_proba(pool)
    print(f"True accuracy on all {len(pool):,} images: {np.mean(proba.argmax(1) == y_true):.4f}")
    if args.save_predictions:
        save_predictions(proba, y_true, args.save_predictions)


if __name__ == "__main__":
    main()
