"""Modules from ``torch.export``, whose mode, batch size and way of being called are fixed."""

from typing import Any

import torch

from skstrat.torch._probabilities import scores_of

_TRAINING_FLAGS = ("train", "training")


def as_module(module: Any) -> Any:
    return module.module() if isinstance(module, torch.export.ExportedProgram) else module


def is_exported(module: torch.nn.Module) -> bool:
    return isinstance(module, torch.fx.GraphModule) and hasattr(module, "_in_spec")


def check_exported_for_inference(module: torch.nn.Module) -> None:
    """``eval()`` cannot switch off the dropout or batch statistics that an export recorded."""
    parts = [part for part in module.modules() if not isinstance(part, torch.jit.ScriptModule)]
    graphs = [getattr(part, "graph", None) for part in parts]
    for node in (n for graph in graphs if isinstance(graph, torch.fx.Graph) for n in graph.nodes):
        schema = getattr(node.target, "_schema", None)
        names = [argument.name for argument in schema.arguments] if schema else []
        given = dict(zip(names, node.args, strict=False)) | dict(node.kwargs)
        drops_nothing = given.get("p", given.get("dropout")) == 0
        has_no_running_mean = given.get("running_mean", True) is None
        is_training = any(given.get(flag) is True for flag in _TRAINING_FLAGS)
        if schema and is_training and not (drops_nothing or has_no_running_mean):
            raise ValueError(
                f"The module was exported in training mode ({node.target}), so its predictions "
                "are not those of the trained model. Call eval() on it, and export it again."
            )


def call_exported(module: Any, tensors: dict[str, torch.Tensor]) -> Any:
    """Call it as it was called for the export. ``tensors`` are in the order of its arguments."""
    n_positional = len(module._in_spec.unflatten([None] * module._in_spec.num_leaves)[0])
    n_items = len(next(iter(tensors.values())))
    size = _fixed_batch_size(module) or n_items

    def call(start: int) -> Any:
        rows = torch.arange(start, start + size).clamp(max=n_items - 1)  # The last item pads.
        parts = [(name, tensor[rows]) for name, tensor in tensors.items()]
        return module(*(part for _, part in parts[:n_positional]), **dict(parts[n_positional:]))

    outputs = [call(start) for start in range(0, n_items, size)]
    scores = [scores_of(output) for output in outputs]
    if not all(isinstance(part, torch.Tensor) for part in scores):
        return outputs[0]  # For the reader to refuse.
    joined = torch.cat(scores)[:n_items]
    return joined if isinstance(outputs[0], torch.Tensor) else {"logits": joined}


def _fixed_batch_size(module: Any) -> int | None:
    example = next(node for node in module.graph.nodes if node.op == "placeholder").meta.get("val")
    size = example.shape[0] if isinstance(example, torch.Tensor) and example.ndim else None
    return size if isinstance(size, int) else None
