"""How the labels at hand were drawn."""

from typing import Any

import numpy as np

from skstrat._data.checks import listing
from skstrat._data.strata import NamedStrata
from skstrat._formats.text import cell_text
from skstrat._inputs.item_columns import read_groups


def are_strata(random_labels: Any) -> bool:
    return not (random_labels is None or isinstance(random_labels, int | np.bool_ | np.integer))


def read_random_labels(random_labels: Any, size: int) -> bool | NamedStrata:
    if not are_strata(random_labels):
        return bool(random_labels)
    if isinstance(random_labels, str):
        raise ValueError(
            f"random_labels must be True, or each item's stratum; got {random_labels!r}. For a "
            "column, pass its values."
        )
    code, names = read_groups(random_labels, size, "random_labels")
    assert code is not None
    parts = [name if isinstance(name, tuple) else (name,) for name in names]
    is_missing = np.array([any(part is None for part in own) for own in parts])[code]
    if is_missing.any():
        raise ValueError(
            f"The stratum is missing in rows {listing(np.flatnonzero(is_missing))} (counted from "
            "0). Every item needs one, labelled or not: a stratum's size gives its labels' weight."
        )
    return NamedStrata(code, tuple(", ".join(map(cell_text, own)) for own in parts))
