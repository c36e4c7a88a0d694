"""What identifies a pool's items, and what labellers see of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Items:
    """One entry for each row of the pool: 64-bit integers, or text."""

    id_name: str = "id"
    ids: pd.Series | None = None  # None where positions stand in for them
    needs_positions: bool = False  # beside ids that a spreadsheet may rewrite
    carried: Sequence[tuple[str, pd.Series]] = ()  # the shown columns, by their names in a batch
    index: pd.Series | None = None  # of the frame given to `fit`, only to check the order of labels
    pos_label: str | None = None  # as `skstrat fit` was told it
    reused: str | None = None  # the name of the earlier evaluation
