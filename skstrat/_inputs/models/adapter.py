"""What is asked of a model, and how one that follows scikit-learn answers."""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import is_outlier_detector, is_regressor

from skstrat._data.checks import as_column
from skstrat._data.types import Array


def is_model(candidate: Any) -> bool:
    return not isinstance(candidate, pd.DataFrame | pd.Series) and hasattr(candidate, "predict")


def says_regressor(model: Any) -> bool:
    return hasattr(model, "__sklearn_tags__") and bool(is_regressor(model))


class Adapter:
    """A subclass overrides what its library does otherwise."""

    #: Whether a table from `predict` is of one label's classes, even if its rows do not add up.
    has_one_label = False

    def __init__(self, model: Any) -> None:
        self.model = model

    def fits(self) -> bool:
        """Whether the model is of this library. It goes by attributes, to import no library."""
        return True

    def classes(self) -> list[Any]:
        """In the order of the scores; empty if the model does not tell."""
        known = getattr(self.model, "classes_", None)
        if isinstance(known, list) and known and np.ndim(known[0]):
            raise ValueError("The estimator has several outputs. skstrat takes one label an item.")
        if known is None:
            has_tags = hasattr(self.model, "__sklearn_tags__")
            return [-1, 1] if has_tags and is_outlier_detector(self.model) else []
        return list(as_column("The estimator's classes_", known).tolist())

    def predict(self, part: Any) -> Any:
        """Labels, scores or records, in any container."""
        return self.model.predict(part)

    def scorer(self) -> tuple[Callable[[Any], Any] | None, bool]:
        """What gives the scores that go with predicted labels, and whether they are margins."""
        if hasattr(self.model, "predict_proba"):
            return self.model.predict_proba, False
        return getattr(self.model, "decision_function", None), True

    def stream(self, X: Any) -> Generator[Array, None, None] | None:
        """Probabilities batch by batch, from a model that cuts the pool by itself."""
        return None
