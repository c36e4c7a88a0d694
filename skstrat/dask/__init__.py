"""Pools larger than memory.

Every ``fit`` takes Dask collections in place of its arrays and frames. It reads them twice, and
keeps a random reserve of their rows, whose sampling error the intervals include. The reserve holds:

- A uniform sample of 100 rows for each label of the budget, and at least 100,000; four times that
  for an anytime interval. Past a million rows, or for tables of hundreds of classes, it goes down
  to 10 a label.
- Up to half as many again for each of these, shared equally among its values: the confidence's
  level, the predicted class, the group, whether the models disagree, and the size of a weight or of
  a regressor's prediction. The papers' rules add only predicted positives and disagreements, and
  ``"uniform"`` adds those only where it draws nothing else. With ``random_labels`` none are added.
- All labels at hand, up to a million.

A pool or a group that is in the reserve whole is exact once it is labelled.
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
