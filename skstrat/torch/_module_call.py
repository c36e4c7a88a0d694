"""Tell a module's input from the labels that come with it, and hand it to the module."""

import re
from collections.abc import Mapping
from inspect import Parameter, signature
from typing import Any

import numpy as np
import torch

from skstrat.torch._exported import call_exported, is_exported
from skstrat.torch._probabilities import scores_of

_LABEL_KEYS = frozenset({"label", "labels", "label_ids", "target", "targets", "y"})
# A tokenizer may add these whether or not its model reads them.
_TOKENIZER_KEYS = frozenset({"token_type_ids", "special_tokens_mask", "offset_mapping", "length"})
_ARRAYS = (torch.Tensor, np.ndarray)


def argument_names(module: torch.nn.Module) -> list[str]:
    """Return the parameters of the module's ``forward``, or none if it does not tell."""
    try:
        return list(signature(module.forward).parameters)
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
        parameters = signature(module.forward).parameters.values() if self._names else ()
        kinds = {parameter.kind for parameter in parameters}
        self._takes_any_key = Parameter.VAR_KEYWORD in kinds
        self._takes_only_keys = bool(kinds) and kinds <= {
            Parameter.VAR_KEYWORD,
            Parameter.KEYWORD_ONLY,
        }
        # An argument such as segment_ids wants the token types, under its own name.
        wants_types = any(re.search("type|segment", name) for name in self._names)
        self._spare_keys = _TOKENIZER_KEYS - set(self._names)
        self._spare_keys -= {"token_type_ids"} if wants_types else set()
        self._checked_keys = {*self._names, *self._spare_keys}
        dtypes = {p.dtype for p in module.parameters() if p.is_floating_point()}
        # A module of mixed precision has to do its own casting.
        self._dtype = dtypes.pop() if len(dtypes) == 1 else None

    def __call__(self, inputs: Any) -> Any:
        if not isinstance(inputs, dict):
            return self._call_with_one(self._as_tensor(inputs))
        tensors = {key: self._as_tensor(value) for key, value in inputs.items()}
        if self._names and not self._takes_any_key and "input_ids" in tensors:
            tensors = {key: own for key, own in tensors.items() if key not in self._spare_keys}
        is_unnamed = len(tensors) == 1 and tensors.keys().isdisjoint(self._names)
        if is_unnamed and not self._takes_only_keys:
            return self._call_with_one(*tensors.values())
        if self._names and not self._takes_any_key and not set(tensors) <= set(self._names):
            raise ValueError(
                f"An item has the tensors {list(tensors)}, but the module takes {self._names}. "
                "Yield only its inputs, named as its arguments are, and any labels."
            )
        if is_exported(self._module):
            return self._call_exported(tensors)
        output = self._module(**tensors)
        for key in tensors if self._takes_any_key else ():
            if key not in self._checked_keys:
                self._refuse_if_ignored(key, tensors, output)
                self._checked_keys.add(key)
        return output

    def _call_with_one(self, tensor: torch.Tensor) -> Any:
        if is_exported(self._module):
            return self._call_exported({self._names[0]: tensor})
        return self._module(tensor)

    def _call_exported(self, tensors: dict[str, torch.Tensor]) -> Any:
        if missing := [name for name in self._names if name not in tensors]:
            raise ValueError(
                f"The exported module also needs {missing}. Yield a dict of {self._names}."
            )
        return call_exported(self._module, {name: tensors[name] for name in self._names})

    def _refuse_if_ignored(self, key: str, tensors: dict[str, torch.Tensor], output: Any) -> None:
        """``**kwargs`` may pass a key on or swallow it, and only a call can tell which.

        Leaving the key out would not do: a mask of ones changes nothing either.
        """
        unusable = tensors[key].new_empty((0, 7, 0, 11, 0))
        try:
            is_ignored = torch.equal(
                scores_of(self._module(**tensors | {key: unusable})), scores_of(output)
            )
        except Exception:  # Any failure shows that the module reads it.
            return
        if is_ignored:
            raise ValueError(
                f"The module ignores the tensor {key!r}, which its **kwargs swallow. It takes "
                f"{self._names}. Correct the key, or leave it out if it is no input."
            )

    def _as_tensor(self, values: Any) -> torch.Tensor:
        # The copy lets in arrays that torch cannot share: read-only or reversed ones.
        tensor = values if isinstance(values, torch.Tensor) else torch.from_numpy(values.copy())
        return tensor.to(self._device, self._dtype if tensor.is_floating_point() else None)
