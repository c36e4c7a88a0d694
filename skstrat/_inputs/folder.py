# SHIM: import these from skstrat.dask._folder, and only once the pool is known to be a folder.
from importlib import import_module
from pathlib import Path
from typing import Any

from skstrat._inputs.tables.predictions import Predictions


def read_folder(path: Path, asked: Any, **options: Any) -> Predictions:
    pool: Predictions = import_module("skstrat.dask._folder").read_folder(path, asked, **options)
    return pool


def with_items(path: Path, pool: Predictions, positions: Any) -> Predictions:
    whole: Predictions = import_module("skstrat.dask._folder").with_items(path, pool, positions)
    return whole
