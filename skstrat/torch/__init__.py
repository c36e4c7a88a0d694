"""Evaluate a PyTorch module as you would a scikit-learn classifier."""

try:
    import torch as _torch  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "torch":
        raise
    raise ModuleNotFoundError(
        "skstrat.torch needs PyTorch. Install skstrat with its torch extra, 'skstrat[torch]'.",
        name="torch",
    ) from error

from skstrat.torch._classifier import TorchClassifier

__all__ = ["TorchClassifier"]
