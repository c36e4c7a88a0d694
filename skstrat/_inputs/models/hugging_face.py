"""Hugging Face's pipelines for classification."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from skstrat._data.checks import listing
from skstrat._inputs.models.adapter import Adapter
from skstrat._inputs.outputs.containers import plain

_INPUTS = ("text", "image", "audio", "video")
# Each score comes as a dict, so of many classes only the likeliest are asked for.
_MOST_CLASSES, _LIKELIEST = 50, 10


class Pipeline(Adapter):
    """It takes only a list, and by default tells only the top class. It may be in a `partial`."""

    @property
    def _pipeline(self) -> Any:
        return self.model.func if isinstance(self.model, partial) else self.model

    @property
    def _options(self) -> dict[str, Any]:
        return dict(self.model.keywords) if isinstance(self.model, partial) else {}

    @property
    def _is_zero_shot(self) -> bool:
        return bool(self._pipeline.task.startswith("zero-shot"))

    def fits(self) -> bool:
        if not hasattr(self._pipeline, "postprocess"):
            return False
        task = str(getattr(self._pipeline, "task", ""))
        is_of_items = task.endswith("-classification") and not task.startswith("token")
        return is_of_items or task == "sentiment-analysis"

    def classes(self) -> list[Any]:
        if self._is_zero_shot:
            return []
        names = [name for _, name in sorted(self._pipeline.model.config.id2label.items())]
        are_unnamed = names == [f"LABEL_{number}" for number in range(len(names))]
        return [] if are_unnamed and self.named else list(dict.fromkeys(names))

    def predict(self, part: Any) -> Any:
        options = self._options
        if not self._is_zero_shot:
            n_classes = len(self._pipeline.model.config.id2label)
            options.setdefault("top_k", n_classes if n_classes <= _MOST_CLASSES else _LIKELIEST)
        elif "candidate_labels" not in options | getattr(self._pipeline, "_preprocess_params", {}):
            if not self.named or not all(isinstance(name, str) for name in self.named):
                raise ValueError("A zero-shot pipeline needs its candidate labels: pass classes.")
            options["candidate_labels"] = list(dict.fromkeys(self.named))
        answer = self._pipeline(_as_list(part), **options)
        return [answer] if isinstance(answer, Mapping) else answer


def _as_list(part: Any) -> list[Any]:
    """A slice of a Dataset is a dict of columns."""
    if isinstance(part, Mapping):
        columns = part
    elif not hasattr(part, "shape"):
        return list(part)
    elif isinstance(table := plain(part), pd.DataFrame):
        columns = dict(table.items())
    else:
        return list(table.tolist() if table.ndim == 1 else table)
    if {"text", "text_pair"} <= columns.keys():
        pairs = zip(columns["text"], columns["text_pair"], strict=True)
        return [{"text": text, "text_pair": pair} for text, pair in pairs]
    names = [name for name in columns if name in _INPUTS or len(columns) == 1]
    if len(names) != 1:
        raise ValueError(
            f"X has the columns {listing(list(columns))}. Pass the one that the pipeline reads, "
            f"as in X[{next(iter(columns))!r}]."
        )
    return list(columns[names[0]])
