"""The scikit-learn face of a trained PyTorch module."""

from collections.abc import Generator
from contextlib import closing
from copy import copy
from numbers import Integral
from typing import Any, Literal, Self

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from tqdm.auto import tqdm

from skstrat.torch._batching import input_batches
from skstrat.torch._exported import as_module, check_exported_for_inference
from skstrat.torch._module_call import ModuleCall, argument_names
from skstrat.torch._module_state import evaluation_mode, on_device
from skstrat.torch._probabilities import OUTPUT_KINDS, OutputReader


class TorchClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A trained PyTorch module as a fitted scikit-learn classifier.

    The module runs in evaluation mode and without gradients, once on each item. Afterwards it has
    the training flags and the device that it had before.

    Parameters
    ----------
    module : torch.nn.Module or torch.export.ExportedProgram
        Maps a batch to scores of shape (batch, n_classes): a tensor, an object with ``.logits``
        or a dict with ``"logits"``. A single score an item is that of the second of two classes.
        It is never trained or copied, not even by ``sklearn.clone``.
    classes : array-like of shape (n_classes,), default=None
        The label of each output column. By default, 0 to n_classes - 1.
    output : {"auto", "logits", "probabilities", "tag_logits", "tag_probabilities"}
        What the scores are; log-probabilities count as logits. The default takes them for
        probabilities if each row of the first batch lies in [0, 1] and sums to 1. The last two
        are for a multi-label module: each column is a tag, predicted from a probability of 0.5.
    device : str or torch.device, default=None
        Where to run. By default, where the module is.
    batch_size : int, default=64
        Items in a forward pass. A DataLoader keeps its own batch size.
    progress : bool, default=True
        Show a progress bar on stderr once a pass has taken a second.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels. Without ``classes``, they are known only after the module has run.

    Notes
    -----
    Of a dict, the module gets neither text nor the keys ``label``, ``labels``, ``label_ids``,
    ``target``, ``targets`` and ``y``. A lone tensor may have any key. A key that the module does
    not read is refused, unless it is a tokenizer's extra such as ``token_type_ids``. Where
    ``forward`` takes ``**kwargs``, the first batch runs once more for each key that it does not
    name, to find that out.

    A loader is refused if it shuffles, drops its last batch, has a sampler that reorders or leaves
    out items, has ``in_order=False``, or reads an ``IterableDataset`` with several workers. So is
    a datapipe that shuffles.

    An exported program may also be passed as its ``.module()``. If its batch size is fixed,
    batches are cut and padded to it. One that was exported in training mode is refused, since its
    dropout cannot be switched off.

    Examples
    --------
    >>> import torch
    >>> from skstrat.torch import TorchClassifier
    >>> model = TorchClassifier(torch.nn.Identity(), classes=["cat", "dog"])
    >>> logits = torch.tensor([[2.0, 0.0], [0.0, 1.0]])
    >>> model.predict(logits).tolist()
    ['cat', 'dog']
    >>> model.predict_proba(logits).round(2).tolist()
    [[0.88, 0.12], [0.27, 0.73]]
    """

    def __init__(
        self,
        module: torch.nn.Module | torch.export.ExportedProgram,
        *,
        classes: ArrayLike | None = None,
        output: Literal[
            "auto", "logits", "probabilities", "tag_logits", "tag_probabilities"
        ] = "auto",
        device: str | torch.device | None = None,
        batch_size: int = 64,
        progress: bool = True,
    ) -> None:
        self.module = module
        self.classes = classes
        self.output = output
        self.device = device
        self.batch_size = batch_size
        self.progress = progress

    @property
    def classes_(self) -> NDArray[Any]:
        """The label of each column of ``predict_proba``."""
        if self.classes is not None:
            return np.asarray(self.classes)
        if not hasattr(self, "_n_classes"):
            raise AttributeError("classes_ is known once the module has run, or from classes=.")
        return np.arange(self._n_classes)

    @property
    def multilabel_(self) -> bool:
        """Whether each column is a tag."""
        return self.output in ("tag_logits", "tag_probabilities")

    def fit(self, X: Any = None, y: Any = None) -> Self:
        """Check the parameters, and leave the module as it is: it is already trained.

        Parameters
        ----------
        X, y : object, default=None
            Ignored.

        Returns
        -------
        self : TorchClassifier
            This classifier.
        """
        self._check_parameters()
        return self

    def predict(self, X: Any) -> NDArray[Any]:
        """Predict each item's class.

        Parameters
        ----------
        X : Dataset, DataLoader, tensor, array or dict of tensors
            The items. Labels that come with them are ignored. A DataLoader must yield every
            item once, in order.

        Returns
        -------
        y_pred : ndarray of shape (n_items,)
            The label with the highest score. For tags, a table of 0 and 1.
        """
        if self.multilabel_:
            return (self.predict_proba(X) >= 0.5).astype(int)
        with closing(self.__skstrat_stream__(X)) as batches:
            columns = np.concatenate([proba.argmax(axis=1) for proba in batches])
        return np.take(self.classes_, columns)

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """Predict each item's class probabilities.

        Parameters
        ----------
        X : Dataset, DataLoader, tensor, array or dict of tensors
            The items, as for `predict`.

        Returns
        -------
        proba : ndarray of shape (n_items, n_classes)
            Probabilities in float64, in the order of ``classes_``.
        """
        return np.concatenate(list(self.__skstrat_stream__(X)))

    def __skstrat_stream__(self, X: Any) -> Generator[NDArray[np.float64], None, None]:
        """Yield probabilities batch by batch, so that the evaluator never holds them all."""
        self._check_parameters()
        module = as_module(self.module)
        check_exported_for_inference(module)
        n_arguments = len(argument_names(module))
        batches, n_items = input_batches(
            X, batch_size=int(self.batch_size), n_arguments=n_arguments
        )
        reader = OutputReader(self.output)
        with (
            evaluation_mode(module),
            on_device(module, self.device) as device,
            tqdm(desc="Predicting", total=n_items, delay=1, disable=not self.progress) as bar,
        ):
            call = ModuleCall(module, device)
            for inputs in batches:
                # Entered for each batch: held across the yield, it would bind the caller too.
                # A tensor that the module cached in inference mode could never be trained with.
                with torch.no_grad():
                    proba = reader.read(call(inputs))
                self._record_n_classes(proba.shape[1])
                bar.update(len(proba))
                yield proba
        _check_item_count(reader.n_items, n_items)

    def _check_parameters(self) -> None:
        if not isinstance(self.module, torch.nn.Module | torch.export.ExportedProgram):
            raise TypeError(
                f"module must be an instance of torch.nn.Module; got {type(self.module).__name__}."
            )
        if self.output not in OUTPUT_KINDS:
            raise ValueError(f"output must be one of {OUTPUT_KINDS}; got {self.output!r}.")
        if not isinstance(self.batch_size, Integral) or self.batch_size < 1:
            raise ValueError(f"batch_size must be a positive integer; got {self.batch_size!r}.")
        if self.classes is not None:
            labels = self.classes_
            if labels.ndim != 1 or len(set(labels.tolist())) < len(labels):
                raise ValueError("classes must be a list with a distinct label for each column.")

    def _record_n_classes(self, n_classes: int) -> None:
        self._n_classes = n_classes
        if self.classes is not None and len(self.classes_) != n_classes:
            raise ValueError(
                f"classes has {len(self.classes_)} labels, but the module scores {n_classes}."
            )

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def __sklearn_clone__(self) -> Self:
        # The default would deep-copy the weights.
        return copy(self)


def _check_item_count(n_outputs: int, n_items: int | None) -> None:
    if n_items is not None and n_outputs != n_items:
        raise ValueError(
            f"X has {n_items} items, but the module returned {n_outputs} rows of scores, so "
            "positions would be wrong. The module and any collate_fn must keep one row an item."
        )
    if n_outputs == 0:
        raise ValueError("X has no items.")
