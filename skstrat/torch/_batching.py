"""Cut a tensor, a Dataset or a DataLoader into batches of inputs, in item order."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd
import torch
from scipy.sparse import issparse
from torch.utils.data import DataLoader, IterableDataset, TensorDataset, default_collate

from skstrat.torch._loader_order import check_dataset_order, check_loader_order
from skstrat.torch._module_call import select_input


def input_batches(X: Any, *, batch_size: int, n_arguments: int) -> tuple[Iterator[Any], int | None]:
    """Return the batches, and the number of items in them unless ``X`` is a stream."""
    select = partial(select_input, n_arguments=n_arguments)
    if isinstance(X, DataLoader):
        check_loader_order(X)
        return map(select, X), _count_items(X.dataset)
    if isinstance(X, pd.DataFrame):
        X = X.to_numpy()
    if type(X) is TensorDataset:  # A subclass may transform its items.
        return _slices(select(X.tensors), batch_size)
    if isinstance(X, Mapping) or hasattr(X, "__array__"):
        return _slices(select(X), batch_size)

    indexable = hasattr(X, "__getitem__") and hasattr(X, "__len__")
    if isinstance(X, str) or issparse(X) or not (indexable or isinstance(X, IterableDataset)):
        raise TypeError(
            "X must be a Dataset, a DataLoader, a tensor, a dense array or a dict of tensors; "
            f"got {type(X).__name__}."
        )
    check_dataset_order(X)
    # A loader without a generator of its own would advance the user's global random state.
    loader = DataLoader(
        X, batch_size, collate_fn=partial(_collate, select), generator=torch.Generator()
    )
    return iter(loader), _count_items(X)


def _count_items(dataset: Any) -> int | None:
    return None if isinstance(dataset, IterableDataset) else len(dataset)


def _collate(select: Callable[[Any], Any], items: list[Any]) -> Any:
    # Labels go first: None, the natural label of an unlabelled item, cannot be collated.
    return default_collate([select(item) for item in items])


def _slices(inputs: Any, batch_size: int) -> tuple[Iterator[Any], int]:
    if not isinstance(inputs, dict):
        starts = range(0, len(inputs), batch_size)
        return (inputs[start : start + batch_size] for start in starts), len(inputs)
    lengths = {key: len(value) for key, value in inputs.items()}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"The tensors in X differ in length: {lengths}.")
    columns = [_slices(value, batch_size)[0] for value in inputs.values()]
    batches = (dict(zip(inputs, parts, strict=True)) for parts in zip(*columns, strict=True))
    return batches, max(lengths.values())
