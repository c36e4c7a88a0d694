"""Tell a module's input from the labels that come with it, and hand it to the module."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch

_LABEL_KEYS = frozenset({"label", "labels", "label_ids", "target", "targets", "y"})
_ARRAYS = (torch.Tensor, np.ndarray)


def argument_names(module: torch.nn.Module) -> list[str]:
    """Return the parameters of the module's ``forward``, or none if it does not tell."""
    try:
        return list(inspect.signature(module.forward).parameters)
    except (TypeError, ValueError):  # A traced module has no Python signature.
        return []


def select_input(item: Any, *, n_arguments: int) -> Any:
    """Return the module's input in an item or a batch: an array, or a dict of arrays."""
    if isinstance(item, tuple | list) and item:
        item, *rest = item
        if n_arguments > 1 and isinstance(item, _ARRAYS):
            _refuse_second_input(item, rest)
    if isinstance(item, _ARRAYS):
        return item
    if isinstance(item, Mapping):
        inputs = {k: v for k, v in item.items() if k not in _LABEL_KEYS and not _is_text(v)}
        unusable = [key for key, value in inputs.items() if not isinstance(value, _ARRAYS)]
        if inputs and not unusable:
            return inputs
        raise TypeError(
            "A dict item must hold the module's inputs as tensors, and besides them only labels "
            f"and text. It has the keys {list(item)}; these are not tensors: {unusable}."
        )
    raise TypeError(
        "Each item must be a tensor, a dict of tensors, or a tuple that starts with one of these; "
        f"found {type(item).__name__} as the input. Give the dataset a transform that makes "
        "tensors, and use a dict for several inputs."
    )


def _refuse_second_input(first: Any, rest: list[Any]) -> None:
    # Dropping an attention mask as if it were a label would change the predictions unnoticed.
    if any(isinstance(entry, _ARRAYS) and entry.shape == first.shape for entry in rest):
        raise ValueError(
            "An item is a tuple with several tensors of one shape, and the module takes several "
            "arguments, so it is unclear which are inputs and which are labels. Yield a dict "
            "whose keys are the arguments' names, such as {'input_ids': ..., "
            "'attention_mask': ...}."
        )


def _is_text(value: Any) -> bool:
    """Spot a file name or a caption, alone or collated into a list."""
    if isinstance(value, tuple | list) and value:
        value = value[0]
    return isinstance(value, str)


class ModuleCall:
    """Call a module on a batch of inputs, on its device and in its precision."""

    def __init__(self, module: torch.nn.Module, device: torch.device | None) -> None:
        self._module = module
        self._device = device
        self._names = argument_names(module)
        self._takes_any_key = bool(self._names) and any(
            parameter.kind is parameter.VAR_KEYWORD
            for parameter in inspect.signature(module.forward).parameters.values()
        )
        dtypes = {p.dtype for p in module.parameters() if p.is_floating_point()}
        # A module of mixed precision has to do its own casting.
        self._dtype = dtypes.pop() if len(dtypes) == 1 else None

    def __call__(self, inputs: Any) -> Any:
        if not isinstance(inputs, dict):
            return self._module(self._as_tensor(inputs))
        tensors = {key: self._as_tensor(value) for key, value in inputs.items()}
        if len(tensors) == 1 and tensors.keys().isdisjoint(self._names):
            return self._module(*tensors.values())
        if self._names and not self._takes_any_key and not set(tensors) <= set(self._names):
            raise ValueError(
                f"An item has the tensors {list(tensors)}, but the module takes {self._names}. "
                "Yield only its inputs, named as its arguments are, and any labels."
            )
        return self._module(**tensors)

    def _as_tensor(self, values: Any) -> torch.Tensor:
        # The copy lets in arrays that torch cannot share: read-only or reversed ones.
        tensor = values if isinstance(values, torch.Tensor) else torch.from_numpy(values.copy())
        return tensor.to(self._device, self._dtype if tensor.is_floating_point() else None)
