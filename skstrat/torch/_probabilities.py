"""Turn what a module returns into class probabilities."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

OUTPUT_KINDS = ("auto", "logits", "probabilities", "tag_logits", "tag_probabilities")


def scores_of(output: Any) -> Any:
    """The tensor of scores in what a module returned, or None."""
    if isinstance(output, torch.Tensor):
        return output
    return output.get("logits") if isinstance(output, Mapping) else getattr(output, "logits", None)


class OutputReader:
    """Read one pass's outputs, batch by batch, as all logits or all probabilities."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._n_columns: int | None = None
        self.n_items = 0

    def read(self, output: Any) -> NDArray[np.float64]:
        """Return the batch's probabilities, of shape (n_items, n_classes)."""
        scores = self._find_scores(output)
        tolerance = max(1e-3, 2 * torch.finfo(scores.dtype).eps)
        # Confidences very near 1 differ only in float64, which not every device has.
        scores = scores.detach().cpu().double()
        if self._kind == "auto":
            self._refuse_rows(scores.isnan().any(dim=1), "is NaN")
            self._kind = _detect_kind(scores, tolerance)

        binary = scores.shape[1] == 1
        if self._kind == "tag_logits":
            self._refuse_rows(scores.isnan().any(dim=1), "is NaN")
            proba = scores.sigmoid()
        elif self._kind == "tag_probabilities":
            proba = scores
            self._refuse_rows(
                ~((scores >= 0) & (scores <= 1)).all(dim=1),
                "is not within [0, 1]; if the module returns logits, pass output='tag_logits'",
            )
        elif self._kind == "logits":
            proba = torch.cat([-scores, scores], dim=1).sigmoid() if binary else scores.softmax(1)
            # One bad logit spoils its whole row.
            self._refuse_rows(proba[:, 0].isnan(), "is NaN or infinite")
        else:
            self._refuse_rows(
                ~_are_probabilities(scores, tolerance),
                "is not a row of probabilities (in [0, 1], with sum 1); if the module returns "
                "logits, pass output='logits'",
            )
            proba = torch.cat([1 - scores, scores], dim=1) if binary else scores
            proba = proba / proba.sum(dim=1, keepdim=True)
        self.n_items += len(proba)
        return proba.numpy()

    def _find_scores(self, output: Any) -> torch.Tensor:
        scores = scores_of(output)
        if scores is not output and self._kind == "auto":
            self._kind = "logits"
        if not isinstance(scores, torch.Tensor):
            raise TypeError(
                "The module must return a tensor, an object with .logits or a dict with 'logits'; "
                f"got {type(output).__name__}. Wrap it in a module that returns the class scores."
            )
        if not scores.is_floating_point() or scores.ndim not in (1, 2):
            raise ValueError(
                "The module must return floating-point scores of shape (batch, n_classes); got "
                f"{scores.dtype} of shape {tuple(scores.shape)}."
            )
        scores = scores[:, None] if scores.ndim == 1 else scores
        if self._n_columns not in (None, scores.shape[1]):
            raise ValueError(
                f"The module returned {self._n_columns} scores an item at first, and "
                f"{scores.shape[1]} from item {self.n_items}. Does it squeeze a batch of one?"
            )
        self._n_columns = scores.shape[1]
        return scores

    def _refuse_rows(self, bad: torch.Tensor, fault: str) -> None:
        if bad.any():
            position = self.n_items + int(bad.nonzero()[0])
            raise ValueError(f"The module's output for item {position} {fault}.")


def _detect_kind(scores: torch.Tensor, tolerance: float) -> str:
    if not _are_probabilities(scores, tolerance).all():
        return "logits"
    if scores.shape[1] == 1:
        # The two readings predict different classes, and no sum can tell them apart.
        raise ValueError(
            "The module returns one score an item, within [0, 1], which could be a logit or a "
            "probability. Pass output='logits' or output='probabilities'."
        )
    return "probabilities"


def _are_probabilities(scores: torch.Tensor, tolerance: float) -> torch.Tensor:
    in_range = ((scores >= 0) & (scores <= 1)).all(dim=1)
    if scores.shape[1] == 1:
        return in_range
    return in_range & ((scores.sum(dim=1) - 1).abs() <= tolerance)
