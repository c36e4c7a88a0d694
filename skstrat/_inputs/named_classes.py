"""The classes that a user names: a list, a set, a mapping between ids and names, or a file."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.vocabulary import typed_classes
from skstrat._data.checks import as_column, listing
from skstrat._formats.encoding import to_utf8
from skstrat._formats.errors import FileError
from skstrat._formats.text import cell_text


class Unordered(list[Any]):
    """Classes whose order names no column, as those of a set."""


class Complete(list[Any]):
    """All of a model's classes, where `--classes` otherwise gives further ones."""


class Numbered(Complete):
    """Names, by default in the order of their ids. An id stands for its name."""

    def __init__(self, name_of: Mapping[int, Any], names: list[Any] | None = None) -> None:
        self.name_of = dict(sorted(name_of.items()))
        super().__init__(names or self.name_of.values())


def named_classes(classes: Any) -> list[Any]:
    if isinstance(classes, str) and classes != "open":
        raise ValueError(f'classes must be a list of labels or "open"; got {classes!r}.')
    if classes is None or isinstance(classes, str):
        return []
    if isinstance(classes, set | frozenset):
        return Unordered(as_column("classes", sorted(classes, key=str)).tolist())
    if hasattr(classes, "int2str"):  # a ClassLabel of Hugging Face's datasets
        classes = dict(enumerate(classes.names))
    if isinstance(classes, Mapping):
        return _numbered(classes)
    return classes if isinstance(classes, Numbered) else as_column("classes", classes).tolist()


def _numbered(mapping: Mapping[Any, Any]) -> Numbered:
    sides = [as_column("classes", side).tolist() for side in (mapping.keys(), mapping.values())]
    for ids, names in (sides, sides[::-1]):
        ids = typed_classes(list(map(str, ids)))  # JSON holds every key as text
        are_ids = all(type(number) is int for number in ids) and len(set(ids)) == len(ids)
        if are_ids and all(isinstance(name, str) for name in names):
            return Numbered(dict(zip(ids, names, strict=True)))
    raise ValueError(
        "As a mapping, classes must pair whole numbers with texts, as id2label does; got "
        f"{listing(list(mapping.items()))}. Otherwise give a list."
    )


def other_names(named: list[Any]) -> dict[Any, Any]:
    """What a model may call these classes: by id, or LABEL_0 where it was never told the names."""
    if isinstance(named, Numbered):
        return named.name_of | {f"LABEL_{number}": name for number, name in named.name_of.items()}
    if set(named) == set(range(len(named))):
        return {f"LABEL_{int(label)}": label for label in named}
    is_in_order = not isinstance(named, Unordered) and all(isinstance(x, str) for x in named)
    return {f"LABEL_{number}": name for number, name in enumerate(named) if is_in_order}


def renamed(predictions: Any, named: list[Any]) -> Any:
    """With each class under the name that the user gave it."""
    if predictions is None or (predictions.dtype.kind in "iu" and not isinstance(named, Numbered)):
        return predictions  # Only a mapping gives numbers other names.
    if not (name_of := other_names(named)):
        return predictions
    codes, distinct = pd.factorize(predictions.reshape(-1))
    labels = distinct.tolist()
    # A class that is spelled as the user spells it shows that the others are too.
    if name_of.keys().isdisjoint(labels) or not set(named).isdisjoint(labels):
        return predictions
    names = np.fromiter([*(name_of.get(label, label) for label in labels), None], object)
    return names[codes].reshape(predictions.shape)


def classes_in_file(path: Path) -> list[str]:
    """One a line; or JSON with a list, a mapping, or a model's configuration."""
    try:
        text = to_utf8(path.read_bytes(), str(path), None, ())[0].decode()
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}.") from None
    found: Any = [line.strip() for line in text.splitlines() if line.strip()]
    with suppress(ValueError):
        found = json.loads(text) if text.lstrip().startswith(("[", "{")) else found
    if not found or (isinstance(found, list) and found[0] in ("{", "[")):
        raise FileError(f"{path} holds no classes. Write one a line, or valid JSON.")
    if isinstance(found, list):
        return Complete(map(cell_text, found))
    if isinstance(found.get("names"), list):  # a saved ClassLabel
        return _numbered(dict(enumerate(found["names"])))
    return _numbered(found.get("id2label", found))
