"""Put the Dask arguments of `fit` side by side in one frame, and take its rows apart again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dask.dataframe as dd
import pandas as pd
from pandas.api.types import infer_dtype

from skstrat._data.checks import is_dask, listing
from skstrat._data.pool import EMPTY_POOL
from skstrat._formats.nested import with_field
from skstrat._inputs.models.adapter import is_model
from skstrat._inputs.other_models import by_name
from skstrat._inputs.outputs.containers import picked
from skstrat._inputs.outputs.nested_scores import spread
from skstrat._inputs.outputs.records import PREDICTION, RANKING
from skstrat._inputs.outputs.score_layout import Layout
from skstrat._inputs.pool_input import Source
from skstrat._inputs.tables.frame_roles import frame_layout
from skstrat._inputs.tables.model_arguments import as_source
from skstrat._inputs.tables.output_columns import HEAD_ROWS

_NO_ESTIMATOR = (
    "An estimator is not run on a Dask pool. Run it with map_partitions, and pass its "
    "confidences and predictions in its place."
)


@dataclass(frozen=True)
class Place:
    """Of one argument, among the columns of the joined frame."""

    start: int
    columns: pd.Index | None  # None for a Series

    def of(self, rows: pd.DataFrame) -> Any:
        if self.columns is None:
            return rows[self.start].rename(None)
        own = rows.iloc[:, self.start : self.start + len(self.columns)]
        return own.set_axis(self.columns, axis=1)


@dataclass(frozen=True)
class ModelPlaces:
    """Where one model's output stands, and how its first rows say to read it."""

    X: Place | None
    y_pred: Place | None
    layout: Layout | None  # None for a plain confidence
    has_names: bool

    def source(self, rows: pd.DataFrame) -> Source:
        X, y_pred = (None if place is None else place.of(rows) for place in (self.X, self.y_pred))
        if self.layout is not None and self.layout.lone is not None:
            X = self.layout.read(X)  # Without the other columns it would pass for a confidence.
        elif X is not None and not self.has_names:
            X = X.to_numpy()
        return None, X, y_pred

    def output(self, rows: pd.DataFrame) -> Any:
        """In one piece, as `other_models` takes it."""
        _, X, y_pred = self.source(rows)
        if X is None or y_pred is None:
            return y_pred if X is None else X
        return X.assign(**{PREDICTION: y_pred})


@dataclass(frozen=True)
class Arguments:
    """It holds no data, so that it can travel to the workers."""

    models: Sequence[ModelPlaces]
    others: Mapping[Any, ModelPlaces]
    columns: Mapping[str, Place]  # by the keyword of `fit`

    def frames(self, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
        return {name: pd.DataFrame(place.of(rows)) for name, place in self.columns.items()}

    def keywords(self, rows: pd.DataFrame) -> dict[str, Any]:
        others = {name: model.output(rows) for name, model in self.others.items()}
        columns = {name: place.of(rows) for name, place in self.columns.items()}
        return columns | {"other_models": others or None}


def join(
    sources: Sequence[Source],
    other_models: Any,
    columns: Mapping[str, Any],
    named: list[Any],
    *,
    is_regression: bool,
) -> tuple[Any, Arguments]:
    """A lazy frame of only the columns in use, and which argument each is of."""
    others = by_name(other_models)
    if any(source[0] is not None for source in sources) or any(map(is_model, others.values())):
        raise ValueError(_NO_ESTIMATOR)
    joiner = _Joiner(is_regression)
    arguments = Arguments(
        [joiner.model(X, y_pred, named) for _, X, y_pred in sources],
        {
            name: joiner.model(*as_source(_lazy(f"other_models[{name!r}]", other)), [])
            for name, other in others.items()
        },
        {name: joiner.add(name, values) for name, values in columns.items() if values is not None},
    )
    return joiner.frame(), arguments


class _Joiner:
    def __init__(self, is_regression: bool) -> None:
        self._is_regression, self._width = is_regression, 0
        self._frames: list[Any] = []

    def add(self, name: str, values: Any) -> Place:
        frame = _as_frame(name, values)
        if self._frames and frame.npartitions != self._frames[0].npartitions:
            raise ValueError(
                f"{name} has other partitions than the pool. Take every argument from the same "
                "Dask DataFrame."
            )
        place = Place(self._width, frame.columns if frame.ndim == 2 else None)
        self._frames.append(frame)
        self._width += 1 if place.columns is None else len(place.columns)
        return place

    def model(self, X: Any, y_pred: Any, named: list[Any]) -> ModelPlaces:
        has_names, layout = hasattr(X, "map_partitions"), None
        X = None if X is None else _as_frame("X", X)
        is_frame = X is not None and X.ndim == 2
        if y_pred is not None and not (isinstance(y_pred, str) and is_frame):
            y_pred = _as_frame("y_pred", y_pred)
            if y_pred.ndim != 1:
                if len(y_pred.columns) != 1:
                    raise ValueError("y_pred must be one column of the same Dask DataFrame as X.")
                y_pred = y_pred[y_pred.columns[0]]
        if is_frame:
            X = with_field_lazily(X, y_pred) if isinstance(y_pred, str) else X
            head = first_rows(X)
            labels = first_rows(y_pred, len(head)) if is_dask(y_pred) else y_pred
            X, head = spread_lazily(X, head), spread(head)
            options = {"has_names": has_names, "is_regression": self._is_regression}
            name, layout = frame_layout(head, labels, named, is_whole=False, **options)
            y_pred = y_pred if name is None else X[name]
            X = None if layout is None else picked(X, layout.names)
        scores = None if X is None else self.add("X", X)
        labels = None if y_pred is None else self.add("y_pred", y_pred)
        return ModelPlaces(scores, labels, layout, has_names)

    def frame(self) -> Any:
        first, *rest = self._frames
        meta = pd.DataFrame(columns=range(self._width))
        # Rows pair up by position. Dask's own ways to join columns would go by the index.
        return first.map_partitions(_side_by_side, *rest, meta=meta, enforce_metadata=False)


def _lazy(name: str, values: Any) -> Any:
    if not is_dask(values) or getattr(values, "ndim", 0) not in (1, 2):
        raise ValueError(
            f"{name} must be a Dask collection with a row for each item, as another argument is. "
            "Take them all from the same Dask DataFrame."
        )
    return values


def _as_frame(name: str, values: Any) -> Any:
    frames: Any = dd
    is_frame = hasattr(_lazy(name, values), "map_partitions")
    return values if is_frame else frames.from_dask_array(values)


def first_rows(values: Any, n_rows: int | None = None) -> Any:
    """Dask cuts one column otherwise than its frame, so `n_rows` may take several partitions."""
    heads = []
    for part in values.to_delayed():
        if len(head := part.head(HEAD_ROWS).compute()):
            heads.append(head)
        if sum(map(len, heads)) >= (n_rows or 1):
            break
    if heads:
        return pd.concat(heads).iloc[:n_rows]
    raise ValueError(EMPTY_POOL)


def _side_by_side(*parts: Any) -> pd.DataFrame:
    if len(set(map(len, parts))) > 1:
        raise ValueError(
            "The partitions of the arguments differ in length. Take them all from the same Dask "
            "DataFrame."
        )
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1, ignore_index=True)


def spread_lazily(frame: Any, head: pd.DataFrame) -> Any:
    """Give each class a column where a cell holds all the scores. The first rows fix these."""
    if (meta := spread(head)) is head:
        return frame
    return frame.map_partitions(_spread_like, meta.columns, meta=meta)


def _spread_like(part: pd.DataFrame, columns: pd.Index) -> pd.DataFrame:
    own = spread(part, only_top=RANKING in columns)
    if len(new := own.columns.difference([*columns, *part.columns], sort=False)):
        raise ValueError(
            f"The first rows have scores of the same classes, but later ones give {listing(new)}. "
            "Give each class a column, or the prediction and its confidence."
        )
    return own.reindex(columns=columns)


def with_field_lazily(frame: Any, name: str) -> Any:
    """With a column for a dotted name, if that reaches a field in the first rows."""
    if name in frame.columns or name not in (meta := with_field(first_rows(frame), name)):
        return frame
    values = meta[name].dropna()
    kind = float if infer_dtype(values) in ("floating", "mixed-integer-float") else object

    def with_column(part: pd.DataFrame) -> pd.DataFrame:
        return with_field(part, name).reindex(columns=meta.columns).astype({name: kind})

    return frame.map_partitions(with_column, meta=with_column(frame._meta))
