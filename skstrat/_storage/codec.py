"""Labels and parameters as JSON. Only classes named here are ever built from a file."""

import dataclasses
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from skstrat import metrics
from skstrat._data.frozen import in_order
from skstrat._data.log import Verdict
from skstrat.allocation._base import RULES, Allocation
from skstrat.exceptions import StorageError
from skstrat.metrics._accuracy import MicroAverage
from skstrat.metrics._base import Metric

_METRICS = [*(getattr(metrics, name) for name in metrics.__all__ if name != "Metric"), MicroAverage]
_BUILDABLE: dict[str, Any] = {kind.__name__: kind for kind in (*_METRICS, *RULES.values())}
_CONTAINERS = {"tuple": tuple, "verdict": Verdict, "set": set, "frozenset": frozenset, "dict": dict}


def _buildable(name: str) -> Any:
    if name in ("OptimalStratifier", "QuantileStratifier"):
        from skstrat import stratify  # only now, since it brings scikit-learn

        return getattr(stratify, name)
    return _BUILDABLE.get(name)


def is_storable(value: Any) -> bool:
    try:
        encode(value)
    except StorageError:
        return False
    return True


def encode(value: Any) -> Any:
    """Plain values stay as they are; any other becomes {"type": ..., "value": ...}."""
    if type(value) in (str, int):
        return value
    if isinstance(value, np.generic | np.ndarray) or hasattr(value, "to_numpy"):
        value = value if isinstance(value, datetime | timedelta) else np.asarray(value).tolist()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return [encode(entry) for entry in value]
    kind = type(value).__name__
    if isinstance(value, tuple):
        kind, inner = "verdict" if isinstance(value, Verdict) else "tuple", encode(list(value))
    elif isinstance(value, set | frozenset):
        kind, inner = "set" if isinstance(value, set) else "frozenset", encode(in_order(value))
    elif isinstance(value, dict):
        kind, inner = "dict", [encode(list(pair)) for pair in value.items()]
    elif isinstance(value, bytes):
        kind, inner = "bytes", value.hex()
    elif isinstance(value, date):
        kind, inner = "datetime" if isinstance(value, datetime) else "date", value.isoformat()
    elif isinstance(value, pd.Interval):
        inner = encode([value.left, value.right, value.closed])
    elif isinstance(value, pd.Period):
        inner = [str(value.start_time), value.freqstr]
    elif isinstance(value, Decimal | timedelta):
        kind, inner = "Decimal" if isinstance(value, Decimal) else "Timedelta", str(value)
    elif _buildable(kind) is type(value):
        inner = {name: encode(option) for name, option in _options(value).items()}
    else:
        raise StorageError(
            f"{value!r} cannot be saved: a label or group must be text, a number, a boolean or a "
            "date. Keep the labels with answers_.to_csv."
        )
    return {"type": kind, "value": inner}


def _options(value: Metric | Allocation) -> dict[str, Any]:
    if dataclasses.is_dataclass(value):
        options = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return (
            options | {"function": None, "name": value.display_name}
            if isinstance(value, Metric) and "function" in options
            else options
        )
    return dict(value.get_params())  # type: ignore[union-attr]


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return [decode(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    kind, inner = value["type"], value["value"]
    if kind in _CONTAINERS:
        return _CONTAINERS[kind](decode(inner))
    if kind == "bytes":
        return bytes.fromhex(inner)
    if kind == "Interval":
        return pd.Interval(
            *(pd.Timestamp(v) if isinstance(v, datetime) else v for v in decode(inner))
        )
    if kind == "Period":
        return pd.Period(*inner)
    if kind in ("Decimal", "Timedelta"):
        return (Decimal if kind == "Decimal" else pd.Timedelta)(inner)
    if kind in ("date", "datetime"):
        return (date if kind == "date" else datetime).fromisoformat(inner)
    return _buildable(kind)(**{name: decode(option) for name, option in inner.items()})
