"""Compare the speed of TorchClassifier with that of a bare inference loop.

    python examples/benchmarks/torch_throughput.py [--device cuda] [--repeats 9]

Both read the same DataLoader and keep each item's prediction and confidence. They take turns, and
the figure is the median of the ratios within a turn, so that other load on the machine cancels.
Weights and inputs are random: neither changes the time.
"""

import argparse
import time
from collections.abc import Callable, Iterator

import numpy as np
import torch
from torch import nn
from torch.utils.data import DataLoader, TensorDataset
from torchvision.models import DenseNet, densenet121

from skstrat import ActiveEvaluator
from skstrat.torch import TorchClassifier


def cases() -> Iterator[tuple[str, nn.Module, torch.Tensor, int]]:
    """Yield name, module, inputs and batch size; the lighter the module, the more we show."""
    yield "DenseNet-121, 224 x 224", densenet121(), torch.randn(32, 3, 224, 224), 8
    small = DenseNet(12, (3, 3, 3), num_init_features=24, bn_size=2, num_classes=10)
    yield "Small DenseNet, 56 x 56", small, torch.randn(2048, 3, 56, 56), 64
    mlp = nn.Sequential(nn.Linear(784, 256), nn.ReLU(), nn.Linear(256, 10))
    yield "MLP 784-256-10", mlp, torch.randn(50_000, 784), 256


def bare_loop(net: nn.Module, loader: DataLoader, device: str) -> None:
    kept = []
    with torch.inference_mode():
        for inputs, _ in loader:
            confidence, y_pred = net(inputs.to(device)).softmax(dim=1).max(dim=1)
            kept.append((confidence.cpu(), y_pred.cpu()))


def evaluator_fit(net: nn.Module, loader: DataLoader, device: str) -> None:
    ActiveEvaluator(TorchClassifier(net, device=device, progress=False)).fit(loader)


def time_in_turns(loops: list[Callable[..., None]], repeats: int, *args: object) -> np.ndarray:
    """Return seconds, of shape (repeats, len(loops)), after a turn that warms up."""
    seconds = np.empty((repeats + 1, len(loops)))
    for turn in range(repeats + 1):
        for column in np.roll(np.arange(len(loops)), turn):
            start = time.perf_counter()
            loops[column](*args)
            seconds[turn, column] = time.perf_counter() - start
    return seconds[1:]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--threads", type=int, default=torch.get_num_threads())
    args = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(args.threads)

    print("| Module | Batch | Bare loop, items/s | Our throughput / bare (quartiles) |")
    print("|---|---|---|---|")
    for name, net, inputs, batch_size in cases():
        loader = DataLoader(TensorDataset(inputs, torch.zeros(len(inputs))), batch_size)
        setup = net.eval().to(args.device), loader, args.device
        bare, ours = time_in_turns([bare_loop, evaluator_fit], args.repeats, *setup).T
        low, ratio, high = np.quantile(bare / ours, [0.25, 0.5, 0.75])
        speed = len(inputs) / np.median(bare)
        print(f"| {name} | {batch_size} | {speed:,.0f} | {ratio:.2f} ({low:.2f} to {high:.2f}) |")


if __name__ == "__main__":
    main()
