"""Items on which a model failed. They stay in the pool, since it would look better without them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import listing
from skstrat._data.classes import NO_ANSWER, Classes, distinct_labels, spelling
from skstrat._data.pool import Output
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._inputs.outputs.scales import FEWEST_TO_TELL


def leave_enough(is_missing: Any) -> bool:
    """Gaps are the model's failures if they are few, or the rest still show what the column is."""
    n_given = len(is_missing) - np.count_nonzero(is_missing)
    return bool(2 * n_given > len(is_missing) or n_given >= FEWEST_TO_TELL)


def are_failures(is_stray: Any, is_predicted: Sequence[bool]) -> bool:
    """Whether predictions that are no class are rather failures than other names for classes.

    They are if they are few, or if each class `is_predicted` under its own name too.
    """
    are_few = 2 * np.count_nonzero(is_stray) < len(is_stray)
    return bool(are_few or (len(is_predicted) > 1 and all(is_predicted)))


def with_confidence(output: Output, scores: Array, is_missing: Array) -> Output:
    """An item without a score ranks below all the others."""
    if not is_missing.any():
        return replace(output, confidence=scores)
    warn(
        f"The model's score is missing for {_share(is_missing)}, which count as the least "
        "confident. Only the order of the scores is used, and metrics that need them are refused."
    )
    lowest = np.nextafter(scores[~is_missing].min(), scores.dtype.type(-np.inf))
    return replace(
        output,
        confidence=np.where(is_missing, lowest, scores),
        is_probability=False,
        probabilities=None,
        n_unscored=int(is_missing.sum()),
    )


def with_failures(known: Classes, predictions: Any) -> Classes:
    """Also the predictions that are missing or no class, which no true label will match."""
    predicted = dict.fromkeys(distinct_labels(predictions))
    if strays := [label for label in predicted if label not in known.codes]:
        is_stray = pd.Series(predictions).isin(strays)
        is_respelled = not set(map(spelling, known.labels)).isdisjoint(map(spelling, strays))
        if is_respelled or not are_failures(is_stray, [c in predicted for c in known.labels]):
            return known  # Encoding them names the mistake.
        warn(
            f"The prediction is none of the classes for {_share(is_stray)}, which count as "
            f"wrong: {listing(strays)}. Each adds a class to a macro average, unless given as None."
        )
    if not (is_missing := pd.isna(predictions)).any():
        return known.including(strays)
    if not leave_enough(is_missing):
        raise ValueError(
            f"The prediction is missing in rows {listing(np.flatnonzero(is_missing))} (counted "
            f"from 0), which leaves too few. If the model did fail there, write {NO_ANSWER!r}, "
            "and name that among any classes."
        )
    warn(f"The prediction is missing for {_share(is_missing)}, which count as wrong.")
    return known.including([*strays, NO_ANSWER])


def _share(is_odd: Any) -> str:
    return f"{np.count_nonzero(is_odd):,} of the {len(is_odd):,} items read"
