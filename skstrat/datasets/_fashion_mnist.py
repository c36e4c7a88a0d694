"""A small DenseNet's predictions on Fashion-MNIST."""

from importlib.resources import files

import numpy as np
import pandas as pd

_CLASSES = (
    "T-shirt/top", "Trouser", "Pullover", "Dress", "Coat",
    "Sandal", "Shirt", "Sneaker", "Bag", "Ankle boot",
)  # fmt: skip


def load_fashion_mnist_predictions() -> pd.DataFrame:
    """Load a small DenseNet's predictions on 30,000 Fashion-MNIST images that it never saw.

    The network, that of ``examples/fashion_mnist_densenet.py``, learnt from the first 40,000
    training images. The rows are the other 20,000 and then the 10,000 test images, in the data
    set's own order.

    Returns
    -------
    pool : DataFrame of shape (30000, 3)
        ``confidence`` is the network's probability for its own prediction, ``y_pred`` is that
        prediction and ``y_true`` the true label. Both are class names, such as ``"Sneaker"``.

    Notes
    -----
    The images and their labels are Fashion-MNIST, by Han Xiao, Kashif Rasul and Roland Vollgraf;
    copyright 2017 Zalando SE, under the MIT licence, whose text is beside the data file.

    Examples
    --------
    >>> from skstrat.datasets import load_fashion_mnist_predictions
    >>> pool = load_fashion_mnist_predictions()
    >>> pool.shape, list(pool.columns)
    ((30000, 3), ['confidence', 'y_pred', 'y_true'])
    """
    with files(__package__).joinpath("fashion_mnist_predictions.csv.gz").open("rb") as file:
        pool = pd.read_csv(file, compression="gzip")
    names = np.array(_CLASSES, dtype=object)
    return pool.assign(y_pred=names[pool["y_pred"]], y_true=names[pool["y_true"]])
