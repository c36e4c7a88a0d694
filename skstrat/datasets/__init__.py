"""Real predictions to try the library on, with no download."""

from skstrat.datasets._fashion_mnist import load_fashion_mnist_predictions

__all__ = ["load_fashion_mnist_predictions"]
