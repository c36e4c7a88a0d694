"""What stratifiers share: they learn edges on one column, and look items up between them."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from skstrat._data.checks import check_count
from skstrat._data.types import Array
from skstrat.stratify._minimax import minimax_n_strata


class EdgeStratifier(TransformerMixin, BaseEstimator, ABC):  # type: ignore[misc]
    n_strata: int | str

    @abstractmethod
    def _cuts(self, values: Array, counts: Array, n_strata: int) -> Array:
        """The index, among the ascending distinct values, at which each later stratum begins."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the edges.

        Parameters
        ----------
        X : array-like of shape (n_items, n_columns)
            Confidences. Of several columns, such as class probabilities, the largest counts.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        confidence = self._confidence(X, reset=True)
        if self.n_strata == "minimax":
            n_strata = minimax_n_strata(len(confidence))
        else:
            n_strata = check_count("n_strata", self.n_strata)
        values, counts = np.unique(confidence, return_counts=True)
        if len(values) <= n_strata:
            cuts = np.arange(1, len(values))
        else:
            cuts = self._cuts(values, counts, n_strata)
        self.edges_ = np.concatenate([values[:1], values[cuts], values[-1:]])
        self.n_strata_ = len(cuts) + 1
        return self

    def transform(self, X: Any) -> Array:
        """Each item's stratum, counted from the least confident.

        Parameters
        ----------
        X : array-like of shape (n_items, n_columns)
            As for ``fit``.

        Returns
        -------
        ndarray of shape (n_items, 1)
        """
        check_is_fitted(self)
        confidence = self._confidence(X, reset=False)
        return np.searchsorted(self.edges_[1:-1], confidence, side="right")[:, None]

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The name of the one output column."""
        check_is_fitted(self)
        return np.array(["stratum"], dtype=object)

    def _confidence(self, X: Any, *, reset: bool) -> Array:
        table = validate_data(self, X, reset=reset, dtype=[np.float64, np.float32])
        confidence: Array = table.max(axis=1).astype(float)
        return confidence

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags
