"""An adapter for each library whose models differ from scikit-learn's."""

import inspect
import json
import sys
from collections.abc import Callable, Generator
from functools import cached_property, partial
from typing import Any

from scipy.special import softmax

from skstrat._data.types import Array
from skstrat._inputs.models.adapter import Adapter
from skstrat._inputs.models.hugging_face import Pipeline

_CATBOOST_PREDICTIONS = {
    "Poisson": "Exponent",
    "Tweedie": "Exponent",
    "CrossEntropy": "Probability",
}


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

    @cached_property
    def _learner(self) -> Any:
        return json.loads(self.model.save_config())["learner"]

    def predict(self, part: Any) -> Any:
        objective = self._learner["objective"]["name"]
        if objective == "multi:softmax":
            return softmax(self._run(part, margins=True), axis=1)
        if objective == "binary:logitraw":
            return (self._run(part) > 0.5).astype(int)  # XGBClassifier cuts there, and not at 0.
        return self._run(part)

    def classes(self) -> list[Any]:
        return [0, 1] if self._learner["objective"]["name"] == "binary:logitraw" else []

    def scorer(self) -> tuple[Callable[[Any], Any] | None, bool]:
        return self._run if self.classes() else None, True

    def _run(self, part: Any, *, margins: bool = False) -> Any:
        is_linear = self._learner["gradient_booster"]["name"] == "gblinear"
        best = None if is_linear else self.model.attr("best_iteration")
        trees = (0, 0 if best is None else int(best) + 1)
        if is_linear and not hasattr(part, "num_row"):
            part = sys.modules["xgboost"].DMatrix(part)
        if hasattr(part, "num_row"):
            return self.model.predict(part, iteration_range=trees, output_margin=margins)
        kind = "margin" if margins else "value"
        return self.model.inplace_predict(part, iteration_range=trees, predict_type=kind)


class CatBoost(Adapter):
    """Its own class answers with raw margins unless it is told otherwise."""

    def fits(self) -> bool:
        is_catboost = hasattr(self.model, "get_all_params") and self.model.is_fitted()
        return is_catboost and "prediction_type" in inspect.signature(self.model.predict).parameters

    def predict(self, part: Any) -> Any:
        loss = self.model.get_all_params().get("loss_function", "").partition(":")[0]
        kind = "Class" if self.classes() else _CATBOOST_PREDICTIONS.get(loss, "RawFormulaVal")
        return self.model.predict(part, prediction_type=kind)

    def scorer(self) -> tuple[Callable[[Any], Any] | None, bool]:
        if hasattr(self.model, "predict_proba") or not self.classes():
            return super().scorer()
        return partial(self.model.predict, prediction_type="Probability"), False


class LightGBM(Adapter):
    """A Booster, whose one-against-all probabilities do not add up to 1."""

    has_one_label = True

    def fits(self) -> bool:
        return hasattr(self.model, "num_model_per_iteration")


_ADAPTERS = (Torch, Pipeline, XGBoost, CatBoost, LightGBM, Adapter)


def adapt(model: Any, named: list[Any]) -> Adapter:
    """In the first adapter that fits."""
    return next(adapter for kind in _ADAPTERS if (adapter := kind(model, named)).fits())
