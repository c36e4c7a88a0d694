"""Margins for each pair of classes, as a support vector machine may give them."""

from typing import Any

import numpy as np
from scipy import sparse

from skstrat._data.types import Array
from skstrat._inputs.outputs.column_classes import positions_in


def are_pairs(scores: Array, labels: Array, known: list[Any]) -> bool:
    """Three classes make three pairs, so there only the predictions can tell."""
    k = len(known)
    if k < 3 or scores.shape[1] != k * (k - 1) // 2:
        return False
    codes = positions_in(known, labels)
    as_pairs, as_classes = (np.sum(t.argmax(axis=1) == codes) for t in (votes(scores, k), scores))
    return bool(k > 3 or as_pairs > as_classes)


def votes(pairs: Array, n_classes: int) -> Array:
    """A score a class from one-against-one margins: its wins, with the margins to break ties."""
    sides = [sparse.eye(n_classes, format="csr")[side] for side in np.triu_indices(n_classes, 1)]
    wins = (pairs >= 0) @ sides[0] + (pairs < 0) @ sides[1]
    margins = pairs @ (sides[0] - sides[1])
    return np.asarray(wins + margins / (3 * (np.abs(margins) + 1)))
