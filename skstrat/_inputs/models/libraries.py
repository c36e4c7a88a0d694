"""An adapter for each library whose models differ from scikit-learn's."""

import inspect
from collections.abc import Callable, Generator
from functools import partial
from typing import Any

from skstrat._data.types import Array
from skstrat._inputs.models.adapter import Adapter


class Torch(Adapter):
    """In a `TorchClassifier`, which runs the module once on each item."""

    def fits(self) -> bool:
        return hasattr(self.model, "__skstrat_stream__")

    def stream(self, X: Any) -> Generator[Array, None, None]:
        yield from self.model.__skstrat_stream__(X)


class XGBoost(Adapter):
    """A Booster, whose `predict` takes only a DMatrix."""

    def fits(self) -> bool:
        return hasattr(self.model, "inplace_predict")

    def predict(self, part: Any) -> Any:
        is_matrix = hasattr(part, "num_row")
        return self.model.predict(part) if is_matrix else self.model.inplace_predict(part)


class CatBoost(Adapter):
    """A classifier. Its own class answers with raw margins unless it is told otherwise."""

    def fits(self) -> bool:
        has_classes = hasattr(self.model, "get_all_params") and bool(self.classes())
        return has_classes and "prediction_type" in inspect.signature(self.model.predict).parameters

    def predict(self, part: Any) -> Any:
        return self.model.predict(part, prediction_type="Class")

    def scorer(self) -> tuple[Callable[[Any], Any] | None, bool]:
        if hasattr(self.model, "predict_proba"):
            return super().scorer()
        return partial(self.model.predict, prediction_type="Probability"), False


class LightGBM(Adapter):
    """A Booster, whose one-against-all probabilities do not add up to 1."""

    has_one_label = True

    def fits(self) -> bool:
        return hasattr(self.model, "num_model_per_iteration")


_ADAPTERS = (Torch, XGBoost, CatBoost, LightGBM, Adapter)


def adapt(model: Any) -> Adapter:
    """In the first adapter that fits."""
    return next(adapter for kind in _ADAPTERS if (adapter := kind(model)).fits())
