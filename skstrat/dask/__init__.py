"""Pools larger than memory.

``ActiveEvaluator.fit`` takes a Dask DataFrame with the columns ``confidence`` and ``y_pred``, or
Dask collections in place of ``X`` and ``y_pred``. It reads them twice, and keeps a small random
reserve from each stratum.
"""

try:
    import dask.dataframe as _dataframe  # noqa: F401
except ImportError as error:
    raise ModuleNotFoundError(
        "A pool larger than memory needs Dask. Install skstrat with its dask extra, "
        "'skstrat[dask]'.",
        name="dask",
    ) from error

from skstrat.dask._look_up import look_up

__all__ = ["look_up"]
