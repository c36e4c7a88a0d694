"""What is asked of a model, and how one that follows scikit-learn answers."""

from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import as_column
from skstrat._data.types import Array


def is_model(candidate: Any) -> bool:
    if isinstance(candidate, partial):  # a pipeline with its options
        return hasattr(candidate.func, "predict") and hasattr(candidate.func, "task")
    return not isinstance(candidate, pd.DataFrame | pd.Series) and hasattr(candidate, "predict")


def says_regressor(model: Any) -> bool:
    return _estimator_type(model) == "regressor"


def _estimator_type(model: Any) -> str | None:
    """The tags raise in a library that is older than the scikit-learn beside it."""
    with suppress(AttributeError):
        if kind := model.__sklearn_tags__().estimator_type:
            return str(kind)
    return getattr(model, "_estimator_type", None)


def _are_several(classes: Any) -> bool:
    return isinstance(classes, list) and bool(classes) and bool(np.ndim(classes[0]))


class Adapter:
    """A subclass overrides what its library does otherwise."""

    #: Whether a table from `predict` is of one label's classes, even if its rows do not add up.
    has_one_label = False

    def __init__(self, model: Any, named: Sequence[Any] = ()) -> None:
        self.model, self.named = model, named

    def fits(self) -> bool:
        """Whether the model is of this library. It goes by attributes, to import no library."""
        return True

    def classes(self) -> list[Any]:
        """In the order of the scores; empty if the model does not tell."""
        known = getattr(self.model, "classes_", None)
        if _are_several(known):
            if not self.has_tags:
                raise ValueError(
                    "The estimator has several outputs, which are not tags of 0 and 1. Give its "
                    "predictions as y_pred, with a dict of the outputs for each item."
                )
            return []
        if known is None:
            return [-1, 1] if _estimator_type(self.model) == "outlier_detector" else []
        return list(as_column("The estimator's classes_", known).tolist())

    @property
    def has_tags(self) -> bool:
        """Whether it says that each of its outputs is a tag."""
        if _are_several(known := getattr(self.model, "classes_", None)):
            return all(set(np.asarray(own).tolist()) <= {0, 1} for own in known)  # type: ignore[union-attr]
        return getattr(self.model, "multilabel_", False) is True

    def tag_names(self) -> list[Any]:
        """Empty where its outputs are only numbered."""
        return [] if (known := self.classes()) in (list(range(len(known))), [-1, 1]) else known

    def predict(self, part: Any) -> Any:
        """Labels, scores or records, in any container."""
        try:
            return self.model.predict(part)
        except (TypeError, ValueError):
            # Models of text often take nothing but a list.
            if not isinstance(part, list) and len(getattr(part, "shape", ())) == 1:
                with suppress(TypeError, ValueError):
                    return self.model.predict(as_column("X", part).tolist())
            raise

    def scorer(self) -> tuple[Callable[[Any], Any] | None, bool]:
        """What gives the scores that go with predicted labels, and whether they are margins."""
        if hasattr(self.model, "predict_proba"):
            return self.model.predict_proba, False
        return getattr(self.model, "decision_function", None), True

    def stream(self, X: Any) -> Generator[Array, None, None] | None:
        """Probabilities batch by batch, from a model that cuts the pool by itself."""
        return None
