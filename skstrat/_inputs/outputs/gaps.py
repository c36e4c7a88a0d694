"""Items on which a model failed. They stay in the pool, since it would look better without them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import listing
from skstrat._data.classes import NO_ANSWER, Classes, distinct_labels, spelling
from skstrat._data.pool import Output
from skstrat._data.types import Array
from skstrat._data.warn import warn


def are_few(is_odd: Any) -> bool:
    """Half of a column or more is rather a mistake in the input than a failure of the model."""
    return bool(2 * np.count_nonzero(is_odd) < len(is_odd))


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
    strays = [label for label in distinct_labels(predictions) if label not in known.codes]
    if strays:
        is_stray = pd.Series(predictions).isin(strays)
        is_respelled = not set(map(spelling, known.labels)).isdisjoint(map(spelling, strays))
        if is_respelled or not are_few(is_stray):
            return known  # Encoding them names the mistake.
        warn(
            f"The prediction is none of the classes for {_share(is_stray)}, which count as "
            f"wrong: {listing(strays)}. Each adds a class to a macro average, unless given as None."
        )
    if not (is_missing := pd.isna(predictions)).any():
        return known.including(strays)
    if not are_few(is_missing):
        raise ValueError(
            f"The prediction is missing in rows {listing(np.flatnonzero(is_missing))} (counted "
            f"from 0), which is half of them or more. If the model did fail there, write "
            f"{NO_ANSWER!r}, and name that among any classes."
        )
    warn(f"The prediction is missing for {_share(is_missing)}, which count as wrong.")
    return known.including([*strays, NO_ANSWER])


def _share(is_odd: Any) -> str:
    return f"{np.count_nonzero(is_odd):,} of the {len(is_odd):,} items read"
